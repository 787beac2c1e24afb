import shutil
import sys

import pytest

import evofor

pytestmark = pytest.mark.slurm
PRE_EMPT = "sbatch", "-pspare", "-N2", "--exclusive", "--output=/dev/null", "--wrap=true"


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


def test_a_pre_emption_checkpoints_and_requeues(spare_nodes, site):
    site.set_up("endless", profile='partition = "preemptible"')
    site.submit()
    site.wait_for_mid_run()
    site.call(*PRE_EMPT)
    site.wait(lambda: site.jobs("%T") == ["PENDING"])
    (status,) = site.statuses()
    log = status.log.read_text()
    assert "DUE TO PREEMPTION" in log and "evofor: stopped" in log and "evofor: error" not in log
    assert status.state == "queued" and status.generation > 0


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
        until ls {site.folder}/jobs/*/working-*[0-9] 2>/dev/null; do sleep 0.1; done; exit 1
    fi"""
    site.start_python_with(f"{absent}\nexec")
    (sent,) = site.submit()
    assert [status.state for status in site.settle()] == ["finished"]
    assert "task 1: Exited with exit code 1" in next(sent.logs.glob("*_log.out")).read_text()


@pytest.mark.parametrize(
    ("name", "wrapper"),
    [
        ("squeue", "[[ $* == *--jobs* ]] && first && exit 1; echo Welcome; real"),
        ("squeue", "[[ $* == *--jobs* ]] && exit 1; real"),
        ("scontrol", "[[ $1 == requeue ]] && first && exit 1; real"),
    ],
    ids=["squeue fails once", "squeue always fails", "scontrol fails once"],
)
def test_the_warning_requeues_through_failing_commands(site, monkeypatch, name, wrapper):
    monkeypatch.setenv("SUBMITIT_PREEMPT_SIGNAL", "USR1")
    site.wrap(name, wrapper)
    site.set_up("endless")
    (sent,) = site.submit()
    site.wait_for_mid_run()
    site.call("scancel", "--signal=USR2", sent.job_id)
    site.wait(lambda: site.jobs("%T")[0] not in ("RUNNING", "COMPLETING"))
    assert site.jobs("%T") == ["PENDING"] and site.statuses()[0].generation > 0, site.log()


def test_a_pre_emption_without_grace_loses_no_result(spare_nodes, site, assert_as_if_local):
    site.set_up("long", profile='partition = "preemptible"\nnodes = 2')
    # As with KillWait=0: the first that a task hears of it is SIGKILL.
    site.start_python_with("""trap 'kill -KILL $!' TERM; run() { "$@" & wait $!; }; run""")
    (sent,) = site.submit()
    site.wait_for_mid_run()
    site.task(rank=1).children()[0].suspend()  # so that the run cannot end first
    site.call(*PRE_EMPT)
    site.hasten(sent.job_id)
    site.finish()
    assert "DUE TO PREEMPTION" in site.log() and "evofor: stopped" not in site.log()
    assert_as_if_local(site)


def test_a_job_comes_back_after_a_node_goes_down(spare_nodes, site, assert_as_if_local):
    site.set_up("long", profile='partition = "spare"\nnodes = 2')
    (sent,) = site.submit()
    site.wait_for_mid_run()
    (lost := site.task(rank=1)).suspend()
    site.call("scontrol", "update", "NodeName=s2", "State=DOWN", "Reason=test")
    site.wait(lambda: not lost.is_running() or lost.kill())
    spare_nodes()
    site.hasten(sent.job_id)
    site.finish()
    assert "DUE TO NODE FAILURE" in site.log() and site.log().count("job started") == 2
    assert_as_if_local(site)


def test_a_run_beyond_the_memory_limit_spares_its_pack(site):
    grid = "[[grid]]\nseed = [1, 2]\n[[grid]]\npopulation = 1000000\ngenerations = 1000"
    site.set_up("tiny", 1, 'runs_per_job = 3\nmemory = "300M"', grid)
    site.submit()
    *small, large = site.settle()
    assert [status.state for status in small] == ["finished"] * 2
    assert large.state == "failed" and "ran out of memory" in large.cause, site.log()


def test_a_run_that_takes_more_memory_than_foreseen_gets_a_job_of_its_own(site):
    site.set_up("endless", 1, 'runs_per_job = 3\nmemory = "300M"', "[[grid]]\nseed = [1, 2, 3]")
    hog = "import time; held = b'x' * 400_000_000; time.sleep(60)"
    once_begun = f"until ls {site.folder}/runs/*/header.npz; do sleep 0.1; done 2>/dev/null"
    site.start_python_with(f'({once_begun}; exec {sys.executable} -c "{hog}") & exec')
    site.submit()
    first, *others = site.settle()
    assert first.state == "failed" and "ran out of memory" in first.cause, site.log()
    assert [status.state for status in others] == ["not started"] * 2
    site.profile.write_text("runs_per_job = 3\n[sbatch]\nhold = true")
    site.submit()
    alone, *together = (status.job for status in site.statuses())
    assert together[0] == together[1] != alone


def test_a_job_stops_and_says_why_when_its_folder_is_moved(site):
    site.set_up("endless", 2, "runs_per_job = 2")
    site.submit()
    site.wait_for_mid_run()
    old, site.folder = site.folder, shutil.move(site.folder, site.root / "moved")
    assert all("folder was moved" in status.cause for status in site.settle())
    assert not old.exists() and site.jobs("%T") == ["FAILED"]


def test_a_job_that_release_1_queued_runs_after_the_upgrade(site, release_1, assert_as_if_local):
    site.grid = release_1.folder / "old.toml"
    job = site.call("sbatch", "--parsable", release_1.script)
    release_1.orders.rename(release_1.orders.with_name(f"{job}_submitted.pkl"))
    assert site.states() == ["queued"] * 2
    site.call("scontrol", "release", job)
    site.finish()
    assert_as_if_local(site)


@pytest.mark.parametrize(("wrapper", "state"), [("first &&", "finished"), ("", "failed")])
def test_an_srun_that_starts_nothing_is_tried_again_up_to_a_limit(site, wrapper, state):
    site.wrap("sleep", "true")
    site.wrap("srun", f"{wrapper} {{ echo 'srun: error: Socket timed out' >&2; exit 1; }}; real")
    site.set_up("tiny")
    site.submit()
    assert [status.state for status in site.settle()] == [state]
    assert site.log().count("Socket timed out") == (1 if wrapper else 3)
