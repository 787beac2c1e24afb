"""What this process may use of the machine: cores and memory."""

import os
from pathlib import Path

from evofor.errors import InputError

MAX_WORKERS = 1024


def allowed_cores() -> int:
    """The cores in this process's affinity mask, which may be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_count(workers: int | None) -> int:
    """Check a user's `workers`; None means every allowed core."""
    if workers is None:
        return min(allowed_cores(), MAX_WORKERS)
    whole = hasattr(workers, "__index__") and not isinstance(workers, bool)
    if not whole or not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {workers!r}")
    return int(workers)


def allowed_memory() -> int:
    """Bytes of physical memory, or the limit of this process or its control group if lower."""
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
        limits.append(address_space)
    for line in _read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, group = line.split(":", 2)
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        if controllers in ("", "memory"):
            for folder in (Path(group), *Path(group).parents):
                value = _read(Path(f"/sys/fs/cgroup/{controllers}/{folder}/{name}")).strip()
                if value.isdigit():
                    limits.append(int(value))
    return min(limits)


def require_memory(needed: int, purpose: str, remedy: str) -> None:
    """Refuse work that cannot fit, before any of the memory is taken."""
    if needed > 2**27 and needed > (allowed := allowed_memory()):
        raise InputError(
            f"{purpose} needs about {needed / 1e9:.1f} GB of memory, "
            f"but only {allowed / 1e9:.1f} GB is available; {remedy}"
        )


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
