"""Time `evofor classify` on stored trajectories with one core and with more, and weigh its memory.

Each figure is of the whole command: start-up, reading, Dask, the CSV and the summary. One full-size
run is evolved, and copied to reach the count.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py

import evofor


def classify(runs: list[Path], table: Path, workers: int) -> tuple[float, float]:
    """Return the wall time in seconds, and the largest process's peak memory in MB."""
    command = [sys.executable, "-m", "evofor", "classify", *map(str, runs), f"--output={table}"]
    command.append("--identify=0")
    command += ["--last", "all"]
    start = time.perf_counter()
    process = subprocess.Popen([*command, "-q", f"--workers={workers}"], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("evofor classify failed")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, config = Path(name), evofor.Config(landscape="levy:2.0")
        runs = [folder / f"run{index}.h5" for index in range(20)]
        evofor.evolve(config, runs[0])
        for seed, copy in enumerate(runs[1:], config.seed + 1):
            shutil.copy(runs[0], copy)
            with h5py.File(copy, "r+") as file:  # or `classify` would count the copies once
                file.attrs["config"] = config.replace(seed=seed).to_json()
        tables = {workers: folder / f"table{workers}.csv" for workers in (1, args.workers)}
        trials = [
            [classify(runs, table, workers) for workers, table in tables.items()]
            for _ in range(args.repeats)
        ]
        if tables[1].read_bytes() != tables[args.workers].read_bytes():
            sys.exit("the tables differ")
        if tables[1].read_bytes().count(b"\n") != 1 + len(runs) * config.generations:
            sys.exit("the table lacks rows")
        _, small = classify(runs[:2], tables[1], args.workers)
    count = len(runs) * config.generations
    best = [min(column) for column in zip(*trials, strict=True)]
    for workers, (seconds, _) in zip(tables, best, strict=True):
        print(f"--workers {workers}: {count:,} in {seconds:.2f} s, {count / seconds:,.0f} a second")
    print(f"ratio: {best[0][0] / best[-1][0]:.2f}×, with identical tables")
    print(f"peak memory: {small:.0f} MB for {count // 10:,}, {best[-1][1]:.0f} MB for {count:,}")


if __name__ == "__main__":
    main()
