"""Simulate tracks, fit the networks of `evofor.identify` to them, and store the result."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from evofor.machine import worker_count
from evofor.stats.identification import network
from training import examples, fitting
from training.draws import Array

MEMBERS = 4
HELD_BACK = 12  # one track in this many sets the temperature, and is not fitted

parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
parser.add_argument("--tracks", type=int, default=270_000)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--workers", type=int)
parser.add_argument("--cache", type=Path, help="a folder that keeps the tracks' features for reuse")
parser.add_argument("-o", "--output", default=Path(network.__file__).with_name(network.FILE))


def train(table: Array, pool: ProcessPoolExecutor, seed: int) -> dict[str, Any]:
    """The arrays that `network.stored_network` reads."""
    right, measured = np.hsplit(table, [len(network.KINDS)])
    centre, scale = measured.mean(axis=0), measured.std(axis=0)
    inputs = np.clip((measured - centre) / scale, -network.CLIP, network.CLIP)
    held = np.arange(len(table)) % HELD_BACK == 0
    fit = partial(fitting.fit, inputs[~held], right[~held])
    members = list(pool.map(fit, range(MEMBERS * seed, MEMBERS * (seed + 1))))
    scores = np.array([fitting.scores(layers, inputs[held]) for layers in members])
    divisor = fitting.temperature(scores, right[held])
    hits = right[held][np.arange(held.sum()), scores.mean(axis=0).argmax(axis=1)]
    print(f"The likeliest answer is right for {hits.mean():.1%} of the tracks held back.")
    arrays = {"ranges": np.array([centre, scale, measured.min(axis=0), measured.max(axis=0)])}
    for depth, layer in enumerate(zip(*members, strict=True)):
        weights, biases = map(np.array, zip(*layer, strict=True))
        factor = 1 / divisor if depth == network.LAYERS - 1 else 1
        arrays[f"weights_{depth}"] = (factor * weights).astype(np.float16)
        arrays[f"biases_{depth}"] = (factor * biases[:, None]).astype(np.float16)
    return arrays


def main() -> None:
    options, began = parser.parse_args(), time.perf_counter()
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)
    workers = worker_count(options.workers)
    with ProcessPoolExecutor(workers, initializer=threadpool_limits, initargs=(1,)) as pool:
        measure = partial(examples.measure, cache=options.cache)
        batches = pool.map(measure, examples.plan(options.tracks, options.seed))
        table = np.concatenate([batch for batch in batches if len(batch)])
        print(f"Measured {len(table):,} tracks in {time.perf_counter() - began:.0f} s.", flush=True)
        np.savez_compressed(options.output, **train(table, pool, options.seed))
    print(f"Wrote {options.output} after {time.perf_counter() - began:.0f} s.")


if __name__ == "__main__":
    main()
