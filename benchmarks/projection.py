"""Projects a generation's time on many ranks from parts that are measured here.

One rank's work is measured by running the real engine as rank 0 of a world whose messages cost
nothing. Messages are measured between two real ranks, and scaled as latency × log2(ranks) plus
bytes / bandwidth. Those ranks share memory, so a real network will be slower.
"""

import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import best_seconds, print_machine
from whole_run import MPIEXEC

import evofor
from evofor.engine.evaluator import Evaluator
from evofor.engine.launcher import current_world
from evofor.engine.loop import run_generations
from evofor.engine.ranks import World
from evofor.engine.recorder import Recorder, segment_length
from evofor.model.habitat import Habitat
from evofor.store.checkpoint import Checkpoint, Header
from evofor.store.output import Output
from evofor.store.segment import Segment, join

EVOLVED = np.load(Path(__file__).parent / "baseline/cases.npz")["uniform_genomes"].astype(np.int16)
LARGE_MESSAGE = 2**23


class SilentWorld(World):
    """Rank 0 of `size`. Each exchange returns the same plausible rows, without a message."""

    def __init__(self, size: int, population: NDArray[np.int16]) -> None:
        self.size, self._genomes = size, population
        self._scores = np.random.default_rng(0).random((len(population) + size, 3))
        self._scores[:: len(population) // size + 1] = 0, 0, 1  # each rank's news: carry on

    def exchange(self, rows: NDArray[Any], counts: NDArray[np.int64]) -> NDArray[Any]:
        return self._genomes if rows.ndim == 3 else self._scores


def time_messages() -> None:
    """Runs under mpiexec: prints the seconds for a small and for a large exchange."""
    world = current_world()
    counts, small, large = np.ones(2, np.int64), np.ones((1, 63)), np.ones((1, LARGE_MESSAGE // 16))
    contenders = {
        "small": lambda: [world.exchange(small, counts) for _ in range(100)],
        "large": lambda: world.exchange(large, counts),
    }
    seconds = best_seconds(contenders, rounds=50)
    if world.rank == 0:
        print(seconds["small"] / 100, seconds["large"])


def one_rank(config: evofor.Config, ranks: int) -> tuple[float, list[Segment]]:
    """Seconds a generation that one of `ranks` ranks computes, and the segments it made."""
    population = np.tile(EVOLVED, (config.population // len(EVOLVED), 1, 1))
    world = World() if ranks == 1 else SilentWorld(ranks, population)
    segments: list[Segment] = []
    with Habitat(evofor.make_landscape(config), config) as habitat:
        evaluator = Evaluator(habitat, world, threading.Event())

        def generations() -> None:
            segments.clear()
            recorder, todo = Recorder(evaluator, 0, segments.append), range(config.generations)
            run_generations(population, todo, evaluator, evaluator.breed, recorder, None)

        return best_seconds({"": generations}, rounds=3)[""] / config.generations, segments


def storing(config: evofor.Config, segments: list[Segment]) -> float:
    """Seconds a generation that the master spends on checkpoints and the merge: the serial part."""
    parts = segments * max(segment_length(config) // config.generations, 1)
    config = config.replace(generations=3 * sum(len(part.scores) for part in parts))
    header = Header(config, None, {}, evofor.make_landscape(config))
    with tempfile.TemporaryDirectory() as folder:
        checkpoint, began = Checkpoint(Path(folder, "run.h5")), time.perf_counter()
        for _ in range(3):
            checkpoint.append(join(parts))
        Output(checkpoint, header, None).finish(threading.Event())
        checkpoint.close()
        return (time.perf_counter() - began) / config.generations


def main() -> None:
    print_machine()
    os.environ.setdefault("UCX_NET_DEVICES", "lo")
    launch = [MPIEXEC, "-n", "2", sys.executable, __file__]
    latency, large = map(float, subprocess.check_output(launch).split())
    bandwidth = LARGE_MESSAGE / large
    print(f"measured exchange: {latency * 1e6:.0f} µs, and {bandwidth / 1e9:.1f} GB/s")
    print("PROJECTED ms a generation   one core  serial share  a rank  messages  storing  speed-up")
    for population, generations, worlds in ((40, 690, (8, 40)), (40_000, 2, (100, 1000))):
        config = evofor.Config(population=population, generations=generations)
        alone, segments = one_rank(config, 1)
        store = storing(config, segments)
        for ranks in worlds:
            work, _ = one_rank(config.replace(generations=max(generations, 32)), ranks)
            traffic = population * (6 * config.genome_length + 24)
            messages = 2 * latency * math.log2(ranks) + traffic / bandwidth
            print(
                f"{population:>6,} agents, {ranks:>5,} ranks  {(alone + store) * 1e3:8.2f}"
                f"  {store / (alone + store):12.2%}  {work * 1e3:6.2f}  {messages * 1e3:8.2f}"
                f"  {store * 1e3:7.2f}  {(alone + store) / (work + messages + store):7.1f}×",
                flush=True,
            )


if __name__ == "__main__":
    time_messages() if current_world().size > 1 else main()
