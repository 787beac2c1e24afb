import os
from functools import partial

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

import evofor
from evofor.stats.cluster import run_tasks


def test_the_table_survives_a_worker_killed_midway(small_run):
    options = {"last": None, "bootstrap": 40}
    expected = evofor.classify_many(small_run, workers=1, **options).table
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    killed = []

    def kill_a_busy_worker(done, total):
        busy = [
            state.name for state in list(cluster.scheduler.workers.values()) if state.processing
        ]
        if busy and not killed:
            killed.append(cluster.workers[busy[0]].pid)
            psutil.Process(killed[0]).kill()

    with cluster:
        address = cluster.scheduler_address
        result = evofor.classify_many(
            small_run, scheduler=address, progress=kill_a_busy_worker, **options
        )
    assert killed and not result.failures
    pd.testing.assert_frame_equal(result.table, expected, check_exact=True)


def test_many_workers_are_processes_that_listen_on_loopback_only(monkeypatch):
    monkeypatch.setattr("evofor.stats.cluster.MAX_THREADS", 1)
    pids, addresses = {}, set()

    def look(index, pid):
        if not pids:
            for process in (psutil.Process(), psutil.Process(pid)):
                sockets = process.net_connections()
                addresses.update(s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN)
        pids[index] = pid

    run_tasks([partial(os.getpid)] * 40, look, workers=2)
    assert sorted(pids) == list(range(40)) and os.getpid() not in pids.values()
    assert addresses == {"127.0.0.1"}


def test_a_slurm_name_cannot_add_a_line_to_the_job_script():
    with pytest.raises(evofor.InputError, match="one line of text"):
        evofor.SlurmWorkers(jobs=1, interface="lo", partition="debug\necho hello")
