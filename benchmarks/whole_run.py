"""A full-size run: what surrounds the kernel, start-up, memory, and threads and ranks."""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from timing import best_seconds, print_machine, print_ratio

import evofor
from evofor.engine.evaluator import Evaluator
from evofor.engine.records import FullBlock
from evofor.model.habitat import Habitat
from evofor.store.checkpoint import Checkpoint
from evofor.store.output import Output

EVOFOR = str(Path(sys.executable).with_name("evofor"))
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
PARTS = {
    "kernel": (Habitat, "live"),
    "breeding": (Evaluator, "breed"),
    "best path and compression": (FullBlock, "pack"),
    "checkpoints": (Checkpoint, "append"),
    "final merge": (Output, "finish"),
}


def run(*command: object) -> None:
    subprocess.run([*map(str, command)], check=True, stdout=subprocess.DEVNULL)


def overheads(output: Path) -> None:
    """Every part is timed inside one real run, and divided by that run's time in the kernel."""
    spent: dict[str, float] = Counter()  # type: ignore[assignment]

    def timed(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any) -> Any:
            began = time.perf_counter()
            result = method(*args)
            spent[name] += time.perf_counter() - began
            return result

        return call

    evolve = partial(evofor.evolve, evofor.Config(), output, workers=1, overwrite=True)
    with ExitStack() as stack:
        for name, (owner, method) in PARTS.items():
            stack.enter_context(
                mock.patch.object(owner, method, timed(name, getattr(owner, method)))
            )
        total = best_seconds({"run": evolve}, rounds=1)["run"]
    kernel = spent.pop("kernel")
    print(f"over the time in the kernel ({kernel:.2f} s of {total:.2f} s, one thread)")
    for name, seconds in spent.items():
        print_ratio(name, seconds / kernel)
    print_ratio("those together", sum(spent.values()) / kernel, at_most=0.15)
    print_ratio("with the map, scoring and the loop as well", total / kernel - 1)


def footprint(output: Path) -> None:
    print("megabytes")
    for record, generations, largest in (
        ("full", 1500, 20),
        ("full", 6000, None),
        ("best", 1500, 1),
    ):
        flags = "--overwrite", "--quiet", f"--record={record}", f"--generations={generations}"
        job = subprocess.Popen([EVOFOR, "run", "-o", output, *flags], stdout=subprocess.DEVNULL)
        peak = os.wait4(job.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print_ratio(f"{record}, {generations:,} generations: peak memory", peak / 1e6, at_most=250)
        print_ratio("  its file", output.stat().st_size / 1e6, at_most=largest)


def against(other: str, output: Path) -> None:
    for workers in (1, 2):
        flags = "run", "-o", output, "--overwrite", "--quiet", "--workers", workers

        def fresh(command: str, flags: tuple[object, ...] = flags) -> None:
            output.unlink(missing_ok=True)
            run(command, *flags)

        time = best_seconds({name: partial(fresh, name) for name in (EVOFOR, other)}, rounds=3)
        print_ratio(
            f"time over the other's, {workers} threads", time[EVOFOR] / time[other], None, 1.02
        )


def start_up() -> None:
    contenders = {
        "help": partial(run, EVOFOR, "--help"),
        "numpy": partial(run, sys.executable, "-c", "import numpy"),
    }
    time = best_seconds(contenders, rounds=15)
    print_ratio("evofor --help over import numpy", time["help"] / time["numpy"], at_most=3)


def scaling(output: Path, landscape: str) -> None:
    """Whole commands, with start-up and the merge, against two unrelated runs side by side."""
    command = [EVOFOR, "run", "--overwrite", "--quiet", "--landscape", landscape, "--workers"]
    launches: dict[str, list[object]] = {
        "one": [*command, 1],
        "two threads": [*command, 2],
        "two ranks": [MPIEXEC, "-n", 2, *command, 1],
        "four ranks": [MPIEXEC, "-n", 4, *command, 1],
    }

    def side_by_side() -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda k: run(*launches["one"], "-o", f"{output}{k}"), range(2)))

    contenders: dict[str, Any] = {k: partial(run, *v, "-o", output) for k, v in launches.items()}
    time = best_seconds(contenders | {"a pair": side_by_side}, rounds=4)
    print(f"{landscape}:", ", ".join(f"{name} {seconds:.2f} s" for name, seconds in time.items()))
    for name in ("two threads", "two ranks"):
        share = time["a pair"] / 2 / time[name]
        print_ratio(f"throughput of {name} over the pair's", share, at_least=0.85)
    print_ratio("time of four ranks over two", time["four ranks"] / time["two ranks"], at_most=1.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="EVOFOR", help="the command of another release")
    other = parser.parse_args().against
    os.environ.setdefault("UCX_NET_DEVICES", "lo")
    if hasattr(os, "sched_setaffinity"):  # the targets speak of two cores
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    compileall.compile_dir(evofor.__path__[0], quiet=1)  # as an installation has it
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        footprint(path)
        overheads(path)
        start_up()
        if other:
            against(other, path)
        for name in ("uniform", "levy:3.0"):
            scaling(path, name)
