"""What this process may use of the machine: cores and memory."""

import math
import os
from pathlib import Path

from evofor.errors import InputError

MAX_WORKERS = 1024
OWN_GROUPS, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def allowed_cores() -> int:
    """The cores in this process's affinity mask, or fewer if its control group has a CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = _control_group("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"], ["cpu.max"])
    shares = [int(q[0]) / int(q[1]) for q in quotas if len(q) == 2 and q[0].isdigit()]
    return max(min([cores or 1, *map(math.ceil, shares)]), 1)


def worker_count(workers: int | None) -> int:
    """Check a user's `workers`; None means every allowed core."""
    if workers is None:
        return min(allowed_cores(), MAX_WORKERS)
    whole = hasattr(workers, "__index__") and not isinstance(workers, bool)
    if not whole or not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {workers!r}")
    return int(workers)


def allowed_memory() -> int:
    """Bytes of physical memory, or the limit of this process's control group if that is lower."""
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    limits = _control_group("memory", ["memory.limit_in_bytes"], ["memory.max"])
    return min([physical, *(int(words[0]) for words in limits if words[0].isdigit())])


def process_memory() -> int:
    """Bytes that one process may take. `ulimit -v` holds for each, and not for their sum."""
    import resource

    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(allowed_memory(), address_space) if address_space > 0 else allowed_memory()


def require_memory(needed: int, purpose: str, remedy: str, processes: int = 1) -> None:
    """Refuse work that cannot fit, before any memory is taken. Each process needs `needed`."""
    if processes * needed <= 2**27:
        return
    for wanted, allowed in ((processes * needed, allowed_memory()), (needed, process_memory())):
        if wanted > allowed:
            raise InputError(
                f"{purpose} needs about {wanted / 1e9:.1f} GB of memory, "
                f"but only {allowed / 1e9:.1f} GB is available; {remedy}"
            )


def _control_group(controller: str, version_1: list[str], version_2: list[str]) -> list[list[str]]:
    """The words in a controller's files, for this process's group and each one above it."""
    found = []
    for line in _read(OWN_GROUPS).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            for folder in (Path(group), *Path(group).parents):
                base = Path(f"{GROUPS}/{controllers}/{folder}")
                names = version_1 if controllers else version_2
                found.append([word for name in names for word in _read(base / name).split()])
    return [words for words in found if words]


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
