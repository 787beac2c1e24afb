import shutil

import pytest

import evofor

pytestmark = pytest.mark.slurm
HELD = "[sbatch]\nhold = true"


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
    with evofor.open_run(site.paths()[0]) as run:
        assert run.provenance["first_generation"] == checkpoint
    assert_as_if_local(site)


def test_plain_scancel_checkpoints_and_does_not_requeue(site):
    site.set_up("endless")
    (sent,) = site.submit()
    site.wait_for_mid_run()
    site.call("scancel", sent.job_id)
    assert [status.state for status in site.settle()] == ["stopped"]
    assert site.jobs("%T") == ["CANCELLED"]


def test_plain_scancel_of_a_waiting_array_is_no_failure(site):
    site.set_up("tiny", 3, HELD)
    site.call("scancel", site.submit()[0].job_id)
    assert site.states() == ["not started"] * 3
    site.wrap("squeue", "true")  # as once Slurm has forgotten the jobs
    assert site.states() == ["not started"] * 3


def test_cancel_works_on_a_full_disk(fill_disk, site):
    site.folder = site.root / "disk" / "out"
    site.set_up("endless", 2, "max_jobs = 1")
    site.submit()
    site.wait_for_mid_run()
    # Its next checkpoint would fail the job, so it stands still until scancel has been called.
    (process := (site.task().children() or [site.task()])[0]).suspend()
    site.wrap("scancel", f"real; kill -CONT {process.pid} 2>/dev/null; true")
    fill_disk()
    done = site.cli("cancel")
    assert done.returncode == 0, done.stderr
    assert set(site.jobs("%T")) == {"CANCELLED"}


def test_cancel_in_a_copy_leaves_the_originals_jobs_alone(site):
    site.set_up("tiny", 2, HELD)
    site.submit()
    copy = shutil.copytree(site.folder, site.root / "copy")
    assert {status.state for status in evofor.cancel_campaign(copy)} == {"not started"}
    assert site.states() == ["queued"] * 2


def test_cancel_in_a_moved_folder_ends_its_jobs(site):
    site.set_up("tiny", 2, HELD)
    site.submit()
    site.folder = site.folder.rename(site.root / "moved")
    assert all("folder was moved" in status.cause for status in site.statuses())
    assert site.cli("cancel").returncode == 0 and site.jobs(states="pending") == []


def test_cancel_outlasts_a_scancel_that_fails_once(site):
    site.set_up("tiny", 2, HELD)
    site.submit()
    site.wrap("scancel", "first && exit 1; real")
    assert site.cli("cancel").returncode == 0 and site.jobs(states="pending") == []


def test_cancel_fails_if_scancel_never_works(site, monkeypatch):
    monkeypatch.setattr("evofor.campaign.slurm.cancel.CANCEL_SECONDS", 0.2)
    site.set_up("tiny", 2, HELD)
    site.submit()
    site.wrap("scancel", "true")
    with pytest.raises(evofor.EvoforError, match="scancel left 2 jobs in the queue"):
        evofor.cancel_campaign(site.folder)


def test_cancel_without_a_view_of_the_queue_does_its_best_and_fails(site):
    site.set_up("tiny", 2, HELD)
    site.submit()
    site.wrap("squeue", "exit 1")
    done = site.cli("cancel")
    assert done.returncode == 2 and "queue cannot be seen" in done.stderr
    assert site.jobs(states="pending") == []


def test_cancel_gives_scancels_refusal_at_once(site):
    site.set_up("tiny", 1, HELD)
    site.submit()
    site.wrap("scancel", "echo 'scancel: error: Access/permission denied' >&2; exit 1")
    done = site.cli("cancel")
    assert done.returncode == 2 and "permission denied" in done.stderr
