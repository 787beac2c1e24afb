"""Real MPI jobs."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import evofor
from evofor.engine.launcher import launched_tasks
from evofor.engine.shares import REVIEW_EVERY, Shares
from evofor.store.state import run_state

TWO_HOSTS = Path(__file__).parents[2] / "slurm/two-hosts"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.h5"


@pytest.fixture
def on_ranks(command, mpiexec_path, out):
    def start(ranks, config, *extra):
        launcher = [mpiexec_path, "-n", ranks]
        return command.start("run", "-o", out, *command.flags(config), *extra, under=launcher)

    return start


@pytest.mark.parametrize("ranks, workers", [(2, 1), (3, 2), (5, 1)])
def test_results_do_not_depend_on_the_ranks(
    on_ranks, small_config, small_run, out, assert_same_run, ranks, workers
):
    job = on_ranks(ranks, small_config, "--workers", workers)
    output, errors = job.communicate(timeout=120)
    assert job.returncode == 0 and output.count("η_E") == 1, errors
    assert_same_run(out, small_run)
    with evofor.open_run(out) as run:
        assert (run.provenance["ranks"], run.provenance["threads"]) == (ranks, workers)


def test_ranks_that_share_the_breeding_give_the_same_run(on_ranks, out, assert_same_run):
    config = evofor.Config(size=40, lifespan=50, population=901, generations=40)
    assert on_ranks(3, config).wait(120) == 0
    evofor.evolve(config, out.with_name("alone.h5"))
    assert_same_run(out, out.with_name("alone.h5"))


def test_ranks_may_outnumber_agents(on_ranks, small_config, out, assert_same_run):
    config = small_config.replace(population=2, generations=3)
    assert on_ranks(4, config).wait(120) == 0
    evofor.evolve(config, out.with_name("alone.h5"))
    assert_same_run(out, out.with_name("alone.h5"))


def test_two_hosts_give_the_same_run(
    command, mpiexec_path, small_config, small_run, out, assert_same_run
):
    if os.geteuid() or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    hosts = {"under": [TWO_HOSTS, mpiexec_path], "env": {"UCX_NET_DEVICES": "eth0"}}
    result = command("run", "-o", out, *command.flags(small_config), **hosts)
    assert result.returncode == 0, result.stderr
    assert_same_run(out, small_run)


def test_evaluating_is_the_same_under_mpi(command, mpiexec_path, small_run, out, assert_same_run):
    launcher = [mpiexec_path, "-n", 3]
    assert command("evaluate", small_run, "--p-cue", 0, "-o", out, under=launcher).returncode == 0
    evofor.reevaluate(small_run, out.with_name("alone.h5"), p_cue=0)
    assert_same_run(out, out.with_name("alone.h5"))


def test_a_killed_rank_ends_the_job_and_other_ranks_resume_it(
    on_ranks, long_config, long_run, out, wait_until, assert_same_run
):
    job = on_ranks(3, long_config)
    wait_until(lambda: run_state(out).generation > 0)
    ranks = [p for p in psutil.Process(job.pid).children(True) if "evofor" in p.cmdline()]
    ranks[-1].kill()
    assert job.wait(60) != 0
    wait_until(lambda: not run_state(out).writing)
    assert on_ranks(2, long_config).wait(120) == 0
    assert_same_run(out, long_run)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_to_one_worker_checkpoints_the_whole_job(on_ranks, small_config, out, number):
    job = on_ranks(3, small_config.replace(generations=10**7))
    assert job.stderr.readline().startswith("generation 1/")
    family = psutil.Process(job.pid).children(True)
    next(p for p in family if p.environ().get("PMI_RANK") == "2").send_signal(number)
    assert job.stderr.read().count("stopped and checkpointed") == 1
    assert job.wait(60) != 0 and run_state(out).generation > 0


def test_a_user_s_mistake_is_reported_once(on_ranks, small_config, out):
    out.write_text("thesis")
    job = on_ranks(3, small_config)
    errors = job.communicate(timeout=60)[1]
    assert (job.returncode, errors.count("\n")) == (2, 1) and "not an HDF5 file" in errors


@pytest.mark.parametrize(
    "fault, message",
    [
        ("if rank == '0': Habitat.live = None", "rank 0 failed: 'NoneType'"),
        ("if rank == '1': Habitat.replay = None", "rank 1 failed: 'NoneType'"),
        ("config = config.replace(seed=rank)", "the ranks were given different runs"),
    ],
)
def test_an_error_on_any_rank_ends_the_job_with_a_message(mpiexec_path, out, fault, message):
    script = f"""
import os, sys, evofor
from evofor.model.habitat import Habitat
rank, config = os.environ["PMI_RANK"], evofor.Config(size=20, lifespan=20, generations=5)
{fault}
evofor.evolve(config, sys.argv[1])
"""
    launch = [mpiexec_path, "-n", "2", sys.executable, "-c", script, out]
    result = subprocess.run(launch, capture_output=True, text=True, timeout=60)
    assert result.returncode != 0 and message in result.stderr and not out.exists()


def test_a_rank_that_finds_itself_alone_refuses_to_run(command, mpiexec_path, out):
    result = command("run", "-o", out, env={"SLURM_STEP_NUM_TASKS": "4"})
    assert result.returncode == 2 and "4 tasks, but MPI sees a world of size 1" in result.stderr
    assert not list(out.parent.iterdir())


def test_only_a_launcher_needs_an_mpi_library(command, small_config, out):
    arguments, missing = ["run", "-o", out, *command.flags(small_config)], {"MPI4PY_LIBMPI": "/no"}
    result = command(*arguments, env=missing | {"PMI_SIZE": "2"})
    assert result.returncode == 2 and "no MPI library was found" in result.stderr
    assert command(*arguments, env=missing | {"SLURM_NTASKS": "8"}).returncode == 0


def test_the_innermost_launcher_counts_and_can_be_overruled(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "2")
    monkeypatch.setenv("PMI_SIZE", "8")
    assert launched_tasks() == 8
    monkeypatch.setenv("EVOFOR_MPI", "off")
    assert launched_tasks() == 1


def test_shares_settle_in_proportion_to_pace_and_starve_no_rank():
    shares = Shares(71, 4)
    for _ in range(20 * REVIEW_EVERY):
        shares.observe(shares.counts * np.array([100, 200, 400, 10**6]))
        assert shares.counts.sum() == 71
    assert np.abs(shares.counts - [40, 20, 10, 1]).max() <= 1 and shares.counts[3] == 1
