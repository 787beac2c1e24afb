"""Where tasks run: on this machine, on an existing Dask cluster, or in Slurm jobs.

This is the only module that imports Dask, and only when there is work to spread.
"""

import logging
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from evofor.errors import EvoforError, InputError
from evofor.machine import worker_count
from evofor.stats.checks import whole_number

# The kernels run without the GIL, but h5py reads in one thread at a time. Up to this many workers,
# waiting for it costs less than starting processes does.
MAX_THREADS = 4
_TASKS_TO_REPAY_A_PROCESS = 16
_NO_DASHBOARD = "127.0.0.1:0"  # Dask binds an HTTP port even without one
_WATCH_SECONDS = 3

T = TypeVar("T")


@dataclass(frozen=True)
class SlurmWorkers:
    """Dask workers in Slurm jobs, through dask-jobqueue, whose own config supplies the rest."""

    jobs: int
    interface: str
    """The network interface on which the workers reach this machine, such as "ib0"."""
    partition: str | None = None
    account: str | None = None
    minutes: int = 60
    memory_gb: int = 1
    """For each worker process."""

    def __post_init__(self) -> None:
        for name in ("jobs", "minutes", "memory_gb"):
            whole_number(f"Slurm {name}", getattr(self, name), 1, 100_000)
        for name in ("interface", "partition", "account"):
            value = getattr(self, name)  # each goes into a job script
            if value is not None and not (
                value and all(c.isalnum() or c in "_-.,:" for c in value)
            ):
                raise InputError(f"Slurm {name} must be a plain name, not {value!r:.80}")


def run_tasks(
    tasks: Sequence[Callable[[], T]],
    on_result: Callable[[int, T], None],
    workers: int | None = None,
    scheduler: str | SlurmWorkers | None = None,
) -> None:
    """Run every task, and hand each one's index and result to `on_result`, in any order."""
    count = worker_count(workers)
    if isinstance(scheduler, str) and workers is not None:
        raise InputError("an existing scheduler has its own workers; leave workers out")
    if not tasks:
        return
    if scheduler is None:
        processes = min(count, len(tasks) // _TASKS_TO_REPAY_A_PROCESS)
        if processes <= MAX_THREADS:
            return _run_on_threads(tasks, on_result, min(count, len(tasks), MAX_THREADS))
        workers = processes
    from distributed import KilledWorker, as_completed

    with _client(scheduler, workers or 1) as (client, check_alive):
        try:
            numbered = list(enumerate(tasks))
            futures = as_completed(client.map(_call, numbered, pure=False), loop=client.loop)
            next_check = time.monotonic() + _WATCH_SECONDS
            while not futures.is_empty():
                for future in futures.next_batch(block=False):
                    on_result(*future.result())
                time.sleep(0.02)
                if time.monotonic() > next_check and not futures.is_empty():
                    check_alive()
                    next_check = time.monotonic() + _WATCH_SECONDS
        except KilledWorker:
            raise EvoforError(
                "one task killed several Dask workers; give them more memory"
            ) from None
        except (CancelledError, OSError) as error:
            raise EvoforError(f"lost the Dask cluster: {error}") from None
        except (ImportError, RuntimeError) as error:  # as a task that cannot be unpickled gives
            raise InputError(f"does the Dask cluster have this evofor? {error}") from None


def _call(numbered: tuple[int, Callable[[], Any]]) -> tuple[int, Any]:
    return numbered[0], numbered[1]()


def _run_on_threads(
    tasks: Sequence[Callable[[], Any]], on_result: Callable[[int, Any], None], threads: int
) -> None:
    if threads == 1:
        for index, task in enumerate(tasks):
            on_result(index, task())
        return
    from dask.callbacks import Callback
    from dask.threaded import get

    graph = {("classify", index): (task,) for index, task in enumerate(tasks)}
    with Callback(posttask=lambda key, result, *_: on_result(key[1], result)):
        get(graph, list(graph), num_workers=threads)


@contextmanager
def _client(
    scheduler: str | SlurmWorkers | None, workers: int
) -> Iterator[tuple[Any, Callable[[], None]]]:
    """Yield a client, and a function that raises once no worker can come any more."""
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        log = logging.getLogger("distributed.client")  # it logs a traceback for what it raises
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        cluster: Any = scheduler
        check_alive = lambda: None  # noqa: E731
        if scheduler is None:
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=_NO_DASHBOARD,
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            cluster = stack.enter_context(local)
        elif isinstance(scheduler, SlurmWorkers):
            cluster, check_alive = stack.enter_context(_slurm_cluster(scheduler, workers))
        try:
            client = stack.enter_context(Client(cluster, timeout=5, set_as_default=False))
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        if not client.nthreads():
            print("waiting for Dask workers", file=sys.stderr)
        yield client, check_alive


@contextmanager
def _slurm_cluster(slurm: SlurmWorkers, workers: int) -> Iterator[tuple[Any, Callable[[], None]]]:
    import psutil

    try:
        from dask_jobqueue import SLURMCluster
    except ImportError:
        raise InputError("Slurm workers need dask-jobqueue: install evofor[jobqueue]") from None
    if shutil.which("sbatch") is None:
        raise InputError("Slurm workers need sbatch, which is not on the PATH")
    if slurm.interface not in (known := psutil.net_if_addrs()):
        raise InputError(f'no network interface "{slurm.interface}"; there are: {", ".join(known)}')
    logs = Path(tempfile.mkdtemp(prefix="evofor-workers-", dir="."))
    name, keep_logs = logs.name, False

    def check_alive() -> None:
        nonlocal keep_logs
        queue = subprocess.run(["squeue", "-h", "-n", name], capture_output=True, check=False)
        if (
            queue.returncode == 0
            and not queue.stdout.strip()
            and all(getattr(job, "job_id", None) for job in cluster.workers.values())
        ):
            keep_logs = True
            raise EvoforError(f"the Slurm jobs ended before the work did; their logs are in {name}")

    try:
        with SLURMCluster(
            job_name=name,
            log_directory=name,
            queue=slurm.partition,
            account=slurm.account,
            walltime=str(slurm.minutes),
            cores=workers,
            processes=workers,
            memory=f"{slurm.memory_gb * workers} GiB",
            interface=slurm.interface,
            python=shlex.quote(sys.executable),
            worker_extra_args=["--no-dashboard", "--dashboard-address", _NO_DASHBOARD],
            scheduler_options={"dashboard": False, "dashboard_address": _NO_DASHBOARD},
            silence_logs="critical",
        ) as cluster:
            # dask-jobqueue submits in the background, where a refusal would go unnoticed.
            trial = subprocess.run(
                ["sbatch", "--test-only"],
                input=cluster.job_script(),
                capture_output=True,
                text=True,
                check=False,
            )
            if trial.returncode:
                raise InputError(f"Slurm refuses the workers' job: {trial.stderr.strip()}")
            cluster.scale(jobs=slurm.jobs)
            yield cluster, check_alive
    finally:
        if not keep_logs:
            shutil.rmtree(logs, ignore_errors=True)
