"""Side-by-side timing, and the lines in which the benchmarks print their figures."""

import platform
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from evofor.machine import allowed_cores
from evofor.model.vector import vector_path


def best_seconds(contenders: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Run the contenders in turn, `rounds` times over, and keep each one's shortest wall time.

    Other load on a machine only ever adds time, and taking turns exposes all of them to it alike.
    """
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, run in contenders.items():
            began = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - began)
    return best


def cpu_seconds(work: Callable[..., object], *args: object, **keywords: object) -> float:
    began = time.process_time()
    work(*args, **keywords)
    return time.process_time() - began


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    print(f"{next(names, platform.machine())}, {allowed_cores()} cores, path {vector_path()}")


def print_ratio(
    what: str, ratio: float, at_least: float | None = None, at_most: float | None = None
) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"target ≥ {at_least:g}: {'met' if ratio >= at_least else 'MISSED'}"
    elif at_most is not None:
        verdict = f"target ≤ {at_most:g}: {'met' if ratio <= at_most else 'MISSED'}"
    print(f"  {what:<62} {ratio:8.3f}  {verdict}".rstrip(), flush=True)
