"""A full-size run: what surrounds the kernel, start-up, memory, and threads and ranks."""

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
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from timing import best_seconds, print_machine, print_ratio

import evofor
from evofor.engine.evaluator import Evaluator
from evofor.model.habitat import Habitat
from evofor.store.checkpoint import Checkpoint
from evofor.store.output import Output

EVOFOR = str(Path(sys.executable).with_name("evofor"))
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
PARTS = {
    "kernel": (Habitat, "live"),
    "breeding": (Evaluator, "breed"),
    "best path and compression": (Evaluator, "pack"),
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
    for generations, limit in ((1500, 250), (6000, 250)):
        command = [EVOFOR, "run", "-o", str(output), "--overwrite", "--quiet"]
        job = subprocess.Popen(
            [*command, f"--generations={generations}"], stdout=subprocess.DEVNULL
        )
        peak = os.wait4(job.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print_ratio(f"peak memory, {generations:,} generations", peak / 1e6, at_most=limit)
        if generations == 1500:
            print_ratio("run file", output.stat().st_size / 1e6, at_most=20)


def start_up() -> None:
    contenders = {
        "help": partial(run, EVOFOR, "--help"),
        "numpy": partial(run, sys.executable, "-c", "import numpy"),
    }
    time = best_seconds(contenders, rounds=15)
    print_ratio("evofor --help over import numpy", time["help"] / time["numpy"], at_most=3)


def kernel_scaling(case: str) -> None:
    """Short turns, summed, so that a machine whose speed wanders treats both sides alike."""
    cases, config = np.load(Path(__file__).parent / "baseline/cases.npz"), evofor.Config()
    sites, genomes = cases[f"{case}_landscape"], cases[f"{case}_genomes"].astype(np.int16)
    seconds = [0.0, 0.0]
    with Habitat(sites, config, 1) as one, Habitat(sites, config, 2) as two:
        for turn in range(100):
            began = time.perf_counter()
            for generation in range(20):
                (one, two)[turn % 2].live(genomes, generation)
            seconds[turn % 2] += time.perf_counter() - began
    print_ratio(f"lifetimes alone, {case}: two threads over one", seconds[0] / seconds[1])


def scaling(output: Path, landscape: str) -> None:
    """Whole commands, with start-up and the merge; and their generations alone, as recorded."""
    command = [EVOFOR, "run", "--overwrite", "--quiet", "--landscape", landscape, "--workers"]
    launches: dict[str, list[object]] = {
        "one": [*command, 1],
        "two threads": [*command, 2],
        "two ranks": [MPIEXEC, "-n", 2, *command, 1],
        "four ranks": [MPIEXEC, "-n", 4, *command, 1],
    }
    generations = dict.fromkeys(launches, float("inf"))

    def launch(name: str) -> None:
        run(*launches[name], "-o", output)
        with evofor.open_run(output) as done:
            began, ended = (
                datetime.fromisoformat(done.provenance[k]) for k in ("started", "finished")
            )
        generations[name] = min(generations[name], (ended - began).total_seconds())

    def side_by_side() -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda k: run(*launches["one"], "-o", f"{output}{k}"), range(2)))

    contenders: dict[str, Any] = {name: partial(launch, name) for name in launches}
    whole = best_seconds(contenders | {"two separate runs": side_by_side}, rounds=5)
    for scope, time_of in (("whole commands", whole), ("generations alone", generations)):
        print(f"{landscape}, {scope}:", ", ".join(f"{k} {s:.2f} s" for k, s in time_of.items()))
        for name in ("two threads", "two ranks"):
            print_ratio(f"speed of {name} over one", time_of["one"] / time_of[name], at_least=1.7)
        crowded = time_of["four ranks"] / time_of["two ranks"]
        print_ratio("time of four ranks over two", crowded, at_most=1.5)
    ceiling = 2 * whole["one"] / whole["two separate runs"]
    print_ratio("the machine's ceiling: two separate runs at once, over one", ceiling)


if __name__ == "__main__":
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
        kernel_scaling("uniform")
        kernel_scaling("levy3")
        for name in ("uniform", "levy:3.0"):
            scaling(path, name)
