"""Time `table`, `report` and `classify` on a sweep of tiny runs, and `classify` on best files.

`report` is timed whole, on one core, in CPU seconds. `--against` names the `evofor` command of
release 1, in an environment of its own; that then evolves the sweep, so that both can read it.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from timing import cpu_seconds, print_machine, print_ratio

import evofor

Timed = Callable[[], float]
OURS = [sys.executable, "-m", "evofor"]
SWEEP = """
replicates = 10
[config]
size = 41
lifespan = 200
population = 6
generations = 10
[[grid]]
landscape = ["uniform", "levy:1.0", "levy:2.0", "levy:3.0"]
density = [0.05, 0.1, 0.15, 0.2, 0.3]
p_cue = [0, 0.25, 0.5, 0.75, 1]
"""
RECORDED: dict[str, dict[str, Any]] = {
    "uniform": {},
    "μ = 3": {"landscape": "levy:3"},
    "μ = 3, density 0.005": {"landscape": "levy:3", "density": 0.005},
    "groups of 4": {"group_size": 4},
}


def timed(*command: object) -> tuple[float, int]:
    """A command's CPU seconds, and the lines that it prints."""
    process = subprocess.Popen([*map(str, command), "-q"], stdout=subprocess.PIPE)
    assert process.stdout
    lines = len(process.stdout.readlines())
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return usage.ru_utime + usage.ru_stime, lines


def report_seconds(runs: Path, command: list[str], *flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = timed(*command, "report", runs, "-o", folder, "--workers=1", *flags)
        files = sum(path.is_file() for path in Path(folder).rglob("*"))
    print(f"  {' '.join([*command, *flags])}: {files:,} files")
    return seconds


def beside(other: Timed, contenders: Mapping[str, Timed]) -> dict[str, float]:
    """Mean seconds. The contenders take turns on one core for as long as `other` takes on another.

    So all of them meet the same load on the machine, although they are too slow to repeat often.
    """
    times: dict[str, list[float]] = defaultdict(list)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(other)
        while not (times and running.done()):
            for name, run in contenders.items():
                times[name].append(run())
    return {name: fmean(each) for name, each in times.items()} | {"other": running.result()}


def sweep(folder: Path, against: str | None) -> None:
    runs, other = folder / "runs", [against] if against else OURS
    (folder / "sweep.toml").write_text(SWEEP)
    timed(*other, "campaign", "run", folder / "sweep.toml", "-o", runs)
    print("1,000 runs in 100 conditions")
    began = time.perf_counter()
    timed(*OURS, "table", runs, "-o", folder / "runs.csv")
    print_ratio("table, wall seconds on all cores", time.perf_counter() - began, at_most=5)
    report = partial(report_seconds, runs)
    contenders = {
        "now": partial(report, OURS),
        "no identify": partial(report, OURS, "--identify=0"),
    }
    seconds = beside(partial(report, other), contenders)
    print(f"  report: {seconds['now']:.1f} s, and {seconds['no identify']:.1f} s with --identify 0")
    print(f"  classify: {timed(*OURS, 'classify', runs)[1]:,} lines")
    if against:
        print_ratio("report, release 1 over now", seconds["other"] / seconds["now"], at_least=3)


def records(folder: Path, generations: int) -> None:
    print("Γ of the last 500 generations, best file over full file")
    for name, keys in RECORDED.items():
        files = {record: folder / f"{record}.h5" for record in ("full", "best")}
        for record, path in files.items():
            config = evofor.Config(generations=generations).replace(**keys).replace(record=record)
            evofor.evolve(config, path, overwrite=True)
        rounds = [
            [
                cpu_seconds(evofor.classify_many, path, identify=0, workers=1)
                for path in files.values()
            ]
            for _ in range(3)
        ]
        full, best = map(min, zip(*rounds, strict=True))
        print_ratio(name, best / full, at_most=1.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["sweep", "records"], help="by default, both")
    parser.add_argument("--against", metavar="COMMAND")
    parser.add_argument("--generations", type=int, default=1000, help="of the recorded runs")
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        if args.part != "records":
            sweep(Path(name), args.against)
        if args.part != "sweep":
            records(Path(name), args.generations)


if __name__ == "__main__":
    main()
