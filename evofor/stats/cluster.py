"""Where tasks run: on this machine, on an existing Dask cluster, or in Slurm jobs.

This is the only module that imports Dask, and only when there is work to spread.
"""

import logging
import secrets
import shlex
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from evofor.errors import EvoforError, InputError
from evofor.machine import worker_count
from evofor.notices import say
from evofor.slurm.commands import SlurmError
from evofor.slurm.controller import Cluster, QueueUnseen, Vigil, check_folder
from evofor.slurm.environment import chosen_cluster
from evofor.slurm.profile import Profile, make_profile
from evofor.stats.checks import whole_number
from evofor.store.files import storage_errors

# The kernels run without the GIL, but h5py reads in one thread at a time. Up to this many workers,
# waiting for it costs less than starting processes does.
MAX_THREADS = 4
_TASKS_TO_REPAY_A_PROCESS = 16
_ENDINGS = (signal.SIGTERM, signal.SIGHUP)  # which would otherwise leave jobs in the queue
_NO_DASHBOARD = "127.0.0.1:0"  # Dask binds an HTTP port even without one

T = TypeVar("T")
_Check = Callable[[bool], None]  # is told whether there are workers, and raises once none can come


@dataclass(frozen=True)
class SlurmWorkers:
    """Dask workers in Slurm jobs, through dask-jobqueue, whose own config supplies the rest."""

    jobs: int
    interface: str
    """The network interface on which the workers reach this machine, such as "ib0"."""
    partition: str | None = None
    account: str | None = None
    minutes: int = Profile.time_minutes
    memory_gb: int = 1
    """For each worker process."""

    def __post_init__(self) -> None:
        for name in ("jobs", "minutes", "memory_gb"):
            whole_number(f"Slurm {name}", getattr(self, name), 1, 100_000)
        self._profile(1)

    def _profile(self, workers: int) -> Profile:
        """The settings of one job with so many workers."""
        given = {"partition": self.partition, "account": self.account}
        return make_profile(
            {key: value for key, value in given.items() if value is not None}
            | {"time_minutes": int(self.minutes), "cpus_per_task": workers}
            | {"memory": f"{self.memory_gb * workers}G"}
        )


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
            next_look, had_workers = 0.0, True
            while not futures.is_empty():
                for future in futures.next_batch(block=False):
                    on_result(*future.result())
                time.sleep(0.02)
                if time.monotonic() > next_look and not futures.is_empty():
                    if not (has_workers := bool(client.nthreads())) and had_workers:
                        say("waiting for Dask workers")
                    check_alive(has_workers)
                    next_look, had_workers = time.monotonic() + 1, has_workers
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
def _client(scheduler: str | SlurmWorkers | None, workers: int) -> Iterator[tuple[Any, _Check]]:
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        log = logging.getLogger("distributed.client")  # it logs a traceback for what it raises
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        cluster: Any = scheduler
        check_alive: _Check = lambda _: None  # noqa: E731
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
        yield client, check_alive


@contextmanager
def _slurm_cluster(slurm: SlurmWorkers, workers: int) -> Iterator[tuple[Any, _Check]]:
    import psutil

    try:
        from dask_jobqueue.slurm import SLURMCluster, SLURMJob
    except ImportError:
        raise InputError("Slurm workers need dask-jobqueue: install evofor[jobqueue]") from None
    if shutil.which("sbatch") is None:
        raise InputError("Slurm workers need sbatch, which is not on the PATH")
    if slurm.interface not in (known := psutil.net_if_addrs()):
        raise InputError(f'no network interface "{slurm.interface}"; there are: {", ".join(known)}')
    profile, jobs = slurm._profile(workers), _WorkerJobs()
    settings: dict[str, Any] = {
        "job_name": jobs.logs.name,
        "log_directory": jobs.logs.name,
        "queue": profile.partition and shlex.quote(profile.partition),
        "account": profile.account and shlex.quote(profile.account),
        "walltime": str(profile.time_minutes),
        "cores": workers,
        "processes": workers,
        "memory": f"{profile.memory}iB",
        "interface": slurm.interface,
        "python": shlex.quote(sys.executable),
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", _NO_DASHBOARD],
    }
    scheduler = {"dashboard": False, "dashboard_address": _NO_DASHBOARD}
    # dask-jobqueue gives the scheduler and the script. It would submit in the background, where a
    # refusal goes unnoticed, so that is done here.
    with (
        jobs,
        SLURMCluster(**settings, scheduler_options=scheduler, silence_logs="critical") as dask,
    ):
        name = "worker-$SLURM_JOB_ID"
        jobs.submit(
            SLURMJob(dask.scheduler_address, name, **settings).job_script(), profile, slurm.jobs
        )
        yield dask, jobs.check


class _WorkerJobs:
    """The Slurm jobs of one Dask cluster. Leaving the `with` block cancels them."""

    def __init__(self) -> None:
        self.logs = Path(f"evofor-workers-{secrets.token_hex(4)}").absolute()
        self._cluster, self._vigil = Cluster(chosen_cluster()), Vigil()
        self._names: list[str] = []
        self._fatal: list[signal.Signals] = []
        self._due, self._keep_logs = 0.0, False

    def __enter__(self) -> None:
        check_folder(self.logs.parent)
        with storage_errors(self.logs):
            self.logs.mkdir()
        if threading.current_thread() is threading.main_thread():
            self._fatal = [
                number for number in _ENDINGS if signal.getsignal(number) == signal.SIG_DFL
            ]
        for number in self._fatal:
            signal.signal(number, lambda received, _: sys.exit(128 + received))

    def __exit__(self, *exception: object) -> None:
        for number in self._fatal:
            signal.signal(number, signal.SIG_DFL)
        try:
            self._cluster.cancel_named(self._names)
        except SlurmError as error:
            say(f"warning: {error}; the workers' jobs end once they miss their scheduler")
        if not self._keep_logs:
            shutil.rmtree(self.logs, ignore_errors=True)

    def submit(self, script: str, profile: Profile, count: int) -> None:
        with storage_errors(path := self.logs / "job.sh"):
            path.write_text(script)
        limit = self._cluster.array_limit() if count > 1 else 1
        for start in range(0, count, limit):
            size = min(limit, count - start)
            self._names.append(name := f"{self.logs.name}-{start}")
            array = [f"--array=0-{size - 1}"] if size > 1 else []
            self._cluster.submit(path, name, profile.options(), *array)

    def check(self, has_workers: bool) -> None:
        """The queue matters only while there is no worker."""
        if time.monotonic() < self._due:
            return
        if has_workers:
            self._vigil.saw([])
        else:
            self._look()
        self._due = time.monotonic() + self._vigil.pause

    def _look(self) -> None:
        try:
            live = [job for job in self._cluster.jobs(self._names) if job.live]
        except QueueUnseen as error:
            return self._vigil.missed(error)
        if not live:
            self._keep_logs = True
            raise EvoforError(
                f"the Slurm jobs ended before the work did; their logs are in {self.logs.name}"
            )
        self._vigil.saw(job.obstacle for job in live)
