import json
import os
import shutil
from importlib import metadata

import pytest

import evofor

pytestmark = pytest.mark.slurm
HELD = "[sbatch]\nhold = true"


def test_an_array_of_packed_jobs_gives_the_datasets_of_a_local_run(site, assert_as_if_local):
    site.set_up("tiny", 5, "runs_per_job = 2\ncpus_per_task = 2")
    # As if submitted from inside another job, by a user with defaults for sbatch and squeue.
    inherited = {"SLURM_JOB_ID": "999999", "SLURM_NTASKS": "3", "SLURM_STEP_NUM_TASKS": "3"}
    inherited |= {"SBATCH_JOB_NAME": "mine", "SQUEUE_PARTITION": "preemptible"}
    done = site.cli("submit", "--wait", env=inherited)
    assert done.returncode == 0, done.stderr
    assert "submitted 5 runs in 3 jobs" in done.stdout and "5 runs: 5 finished" in done.stdout
    assert sorted(site.jobs("%K")) == ["0", "1", "2"]
    assert_as_if_local(site)
    assert site.submit() == []


def test_a_job_on_two_nodes_is_one_mpi_world_in_any_folder(site, assert_as_if_local):
    site.folder = site.root / """it's "a" $(touch x) `b` #c; é"""
    site.set_up("tiny", 2, "nodes = 2\nranks_per_node = 2\nruns_per_job = 2")
    script = site.cli("submit", "--dry-run").stdout
    (sent,) = site.submit()
    assert [status.state for status in site.settle()] == ["finished"] * 2
    assert site.jobs("%N") == ["n[1-2]"]
    for path in site.paths():
        with evofor.open_run(path) as run:
            assert run.provenance["ranks"] == 4
    assert_as_if_local(site)
    planned = script.partition("--job-name=")[2].split()[0]
    submitted = (sent.logs / f"{sent.job_id}_submission.sh").read_text()
    assert script.replace(planned, sent.logs.name).strip() == submitted.strip()


def test_the_mpich_extra_is_kept_off_the_network_layer_that_hangs_under_slurm(site, monkeypatch):
    if not any(metadata.distributions(name="mpich")):
        pytest.skip("the `mpich` extra is not installed")
    monkeypatch.setenv("MPIR_CVAR_DEBUG_SUMMARY", "1")
    site.set_up("tiny", profile="nodes = 2")
    (sent,) = site.submit()
    assert [status.state for status in site.settle()] == ["finished"]
    assert "OFI" in next(sent.logs.glob("*_log.out")).read_text()


def test_the_wrong_mpi_plugin_is_refused_before_anything_is_written(site):
    site.set_up("tiny", profile='nodes = 2\nmpi = "none"')
    done = site.cli("submit", "--wait")
    assert done.returncode == 1 and "2 tasks, but MPI sees a world of size 1" in done.stderr
    assert not list((site.folder / "runs").iterdir())


def test_submitting_twice_at_once_queues_each_run_once(site):
    site.set_up("tiny", 3, HELD)
    both = [site.cli("submit", start=True) for _ in range(2)]
    answers = sorted(process.communicate(timeout=60)[0] for process in both)
    assert answers[0].startswith("nothing to submit") and answers[1].startswith("submitted 3 runs")
    assert [(s.state, s.cause) for s in site.statuses()] == [("queued", "JobHeldUser")] * 3
    site.set_up("tiny", 4, HELD)
    assert [sent.runs for sent in site.submit()] == [1]
    assert len(site.jobs()) == 4
    assert {status.state for status in evofor.run_campaign(site.grid, site.folder)} == {"queued"}


def test_a_grid_beyond_the_sites_array_limit_is_split(site, array_limit):
    site.set_up("tiny", array_limit + 2, HELD)
    assert [sent.jobs for sent in site.submit()] == [array_limit, 2]
    assert site.states() == ["queued"] * (array_limit + 2)
    assert {status.state for status in evofor.cancel_campaign(site.folder)} == {"not started"}
    assert site.jobs(states="pending") == []


def test_the_cap_on_jobs_holds_across_arrays(site):
    turn = site.root / "turn"
    alone = f"setup = ['mkdir {turn} || exit', 'trap \"rmdir {turn}\" EXIT']"
    site.set_up("tiny", 3, f"max_array_size = 2\nmax_jobs = 1\n{alone}")
    assert [sent.jobs for sent in site.submit()] == [2, 1]
    assert [status.state for status in site.settle()] == ["finished"] * 3


def test_a_refusal_by_sbatch_is_one_line_and_leaves_no_job(site):
    site.set_up("tiny", 2, 'partition = "nowhere"')
    done = site.cli("submit")
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1
    assert "invalid partition" in done.stderr
    assert site.states() == ["not started"] * 2 and not list((site.folder / "jobs").iterdir())


@pytest.mark.parametrize("nodes", [1, 2])
def test_one_failing_run_fails_the_wait_but_not_its_pack(site, nodes):
    site.set_up("tiny", 3, f"runs_per_job = 3\nnodes = {nodes}")
    (obstacle := site.paths()[0].with_suffix(".h5.partial")).parent.mkdir(parents=True)
    obstacle.touch()
    done = site.cli("submit", "--wait")
    assert done.returncode == 1 and "2 finished, 1 failed" in done.stdout
    failed = site.statuses()[0]
    assert "cannot write" in failed.cause and failed.cause in failed.log.read_text()
    obstacle.unlink()
    assert [sent.runs for sent in site.submit()] == [1]
    assert [status.state for status in site.settle()] == ["finished"] * 3


def test_a_job_that_dies_in_its_set_up_is_explained_after_slurm_forgot_it(site):
    site.set_up("tiny", profile='setup = ["no-such-tool || exit"]')
    site.submit()
    site.settle()
    # squeue forgets a job after some minutes. Here one that knows of no job stands in for that.
    (tools := site.root / "bin").mkdir()
    (tools / "squeue").symlink_to(shutil.which("true"))
    (run,) = json.loads(site.cli("status", "--json", env={"PATH": str(tools)}).stdout)["runs"]
    assert run["state"] == "failed" and "no-such-tool: command not found" in run["cause"]
    assert run["job"] is None and run["log"].endswith("_log.out")


def test_nothing_is_submitted_while_slurm_cannot_say_what_is_queued(site):
    site.set_up("tiny", profile=HELD)
    site.submit()
    (tools := site.root / "bin").mkdir()
    (tools / "squeue").symlink_to(shutil.which("false"))
    path = {"PATH": f"{tools}:{os.environ['PATH']}"}
    done = site.cli("submit", env=path)
    assert done.returncode == 2 and "squeue failed" in done.stderr and len(site.jobs()) == 1
    assert "as far as is known" in site.cli("status", env=path).stdout
