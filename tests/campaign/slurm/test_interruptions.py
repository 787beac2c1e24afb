import pytest

import evofor

pytestmark = pytest.mark.slurm


def resumed_at(path):
    with evofor.open_run(path) as run:
        return run.provenance["first_generation"]


def test_the_warning_signal_checkpoints_and_requeues_an_mpi_job(site, assert_as_if_local):
    site.set_up("long", profile="nodes = 2")
    (sent,) = site.submit()
    site.wait_for_mid_run()
    site.call("scancel", "--signal=USR2", sent.job_id)
    site.hasten(sent.job_id)
    assert site.submit() == []
    assert [status.state for status in site.settle()] == ["finished"]
    assert 0 < resumed_at(site.paths()[0]) < 700
    assert_as_if_local(site)


def test_a_real_time_limit_checkpoints_and_requeues_one_task_of_an_array(site):
    site.set_up("endless", 2, "[sbatch]\nhold = true")
    (sent,) = site.submit()
    site.call("scontrol", "release", task := f"{sent.job_id}_1")
    site.wait_for_mid_run()
    site.call("scontrol", "update", f"JobId={task}", "TimeLimit=2")  # so the warning is due
    # Slurm looks at its clock every 30 s. Until then, the run needs none of other tests' cores.
    for worker in site.task().children():
        worker.nice(19)
    site.wait(lambda: site.statuses()[1].cause == "BeginTime")
    other, status = site.statuses()
    assert (status.state, status.job, other.cause) == ("queued", task, "JobHeldUser")
    assert status.generation > 0


def test_a_pre_emption_checkpoints_and_requeues(site):
    site.set_up("endless", profile='partition = "preemptible"\n[sbatch]\nnodelist = "n2"')
    site.submit()
    site.wait_for_mid_run()
    site.call("sbatch", "--nodelist=n2", "--exclusive", "--output=/dev/null", "--wrap=true")
    site.wait(lambda: site.jobs("%T") == ["PENDING"])
    (status,) = site.statuses()
    log = status.log.read_text()
    assert "DUE TO PREEMPTION" in log and "evofor: stopped" in log and "evofor: error" not in log
    assert status.state == "queued" and status.generation > 0


def test_cancel_checkpoints_and_a_new_submit_resumes(site, assert_as_if_local):
    site.set_up("long", profile="max_jobs = 1", grid="[[grid]]\nlifespan = [4000, 10]")
    site.submit()
    site.wait_for_mid_run()
    assert site.states() == ["running", "queued"]
    done = site.cli("cancel")
    assert (done.returncode, done.stdout) == (0, "2 runs: 1 stopped, 1 not started\n")
    assert site.jobs(states="pending,running") == []
    checkpoint = site.statuses()[0].generation
    assert site.cli("submit", "--wait").returncode == 0
    assert resumed_at(site.paths()[0]) == checkpoint
    assert_as_if_local(site)


def test_plain_scancel_checkpoints_and_does_not_requeue(site):
    site.set_up("endless")
    (sent,) = site.submit()
    site.wait_for_mid_run()
    site.call("scancel", sent.job_id)
    assert [status.state for status in site.settle()] == ["stopped"]
    assert site.jobs("%T") == ["CANCELLED"]


def test_a_killed_rank_fails_its_run_and_the_rest_of_the_pack_is_done(site, assert_as_if_local):
    site.set_up("long", 1, "nodes = 2\nruns_per_job = 2", "[[grid]]\nlifespan = [4000, 10]")
    site.submit()
    site.wait_for_mid_run()
    site.task(rank=1).kill()
    killed, other = site.settle()
    assert (killed.state, other.state) == ("failed", "finished")
    assert "task 1: Killed" in killed.cause and "task 1: Killed" in killed.log.read_text()
    assert [sent.runs for sent in site.submit()] == [1]
    site.settle()
    assert_as_if_local(site)


def test_an_mpi_world_that_fails_to_form_gets_another_try(site):
    site.set_up("tiny", profile="nodes = 2")
    # The first time, rank 1 gives up while rank 0 is waiting for it.
    absent = f"""if [ "$SLURM_STEP_ID $SLURM_PROCID" = "0 1" ]; then
        until ls {site.folder}/jobs/*/working-* 2>/dev/null; do sleep 0.1; done; exit 1
    fi"""
    python = site.root / "python"
    python.write_text(python.read_text().replace("\nexec", f"\n{absent}\nexec"))
    (sent,) = site.submit()
    assert [status.state for status in site.settle()] == ["finished"]
    assert "task 1: Exited with exit code 1" in next(sent.logs.glob("*_log.out")).read_text()
