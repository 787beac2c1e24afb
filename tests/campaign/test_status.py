import json
import shutil
import subprocess
import sys

import pytest

import evofor
from evofor.campaign import cost
from evofor.campaign.folder.manifest import read_manifest, run_path
from evofor.campaign.slurm import joblog


@pytest.fixture
def finished(tiny, folder):
    """The files of three finished runs."""
    statuses = evofor.run_campaign(tiny(), folder, workers=1)
    return [run_path(folder, status.run.name) for status in statuses]


def test_plan_lists_every_run_with_an_estimate_and_writes_nothing(command, folder):
    lines = command("campaign", "plan", "paper", "-o", folder).stdout.splitlines()
    names = [run.name for run in evofor.load_campaign("paper").runs]
    assert [line.split()[0] for line in lines[1:73]] == names
    assert (
        lines[-2] == "paper: 72 runs" and "of core time" in lines[-1] and " GB of disk" in lines[-1]
    )
    assert not folder.exists()


def test_plan_estimates_only_what_remains(command, tiny, folder, finished):
    plan = json.loads(command("campaign", "plan", tiny(4), "-o", folder, "--json").stdout)
    assert [run["state"] for run in plan["runs"]] == ["finished"] * 3 + ["not started"]
    assert plan["disk_bytes"] == cost.disk_bytes(evofor.Config(**plan["runs"][3]["config"]))


def test_the_estimate_of_disk_is_near_the_truth(tmp_path):
    evofor.evolve(config := evofor.Config(generations=60), tmp_path / "run.h5", workers=1)
    assert cost.disk_bytes(config) == pytest.approx((tmp_path / "run.h5").stat().st_size, rel=0.3)


def test_status_of_ten_thousand_runs_is_a_short_table(command, tiny, folder, finished):
    text = command("campaign", "status", tiny(10_000), "-o", folder).stdout
    assert len(text.splitlines()) < 110 and "10,000 runs: 3 finished, 9,997 not started" in text


def test_damaged_runs_hide_no_other_and_are_kept_aside_when_redone(
    command, folder, finished, assert_same_run, tmp_path
):
    whole = shutil.copy(finished[0], tmp_path)
    finished[0].write_bytes(finished[0].read_bytes()[:1000])
    content = finished[1].read_bytes()
    finished[1].write_bytes(content[:-3000] + bytes(3000))
    facts = json.loads(command("campaign", "status", "-o", folder, "--json").stdout)
    assert [run["state"] for run in facts["runs"]] == ["failed", "failed", "finished"]
    assert "truncated" in facts["runs"][0]["cause"] and facts["counts"]["failed"] == 2
    with pytest.warns(UserWarning, match="is damaged: moved to"):
        statuses = evofor.run_campaign(read_manifest(folder), folder, workers=1)
    assert {status.state for status in statuses} == {"finished"}
    assert len(list((folder / "damaged").iterdir())) == 2
    assert_same_run(whole, finished[0])


def test_another_run_under_a_runs_name_is_reported_and_kept(folder, finished):
    shutil.copy(finished[1], finished[0])
    statuses = evofor.run_campaign(read_manifest(folder), folder, workers=1)
    assert statuses[0].state == "failed" and "holds another run" in statuses[0].cause
    assert finished[0].read_bytes() == finished[1].read_bytes()


def test_status_of_a_copied_folder_opens_no_run_file(folder, finished, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy", copy_function=shutil.copyfile)
    script = (
        "import evofor, sys; states = {s.state for s in evofor.campaign_status(sys.argv[1])};"
        "print(*states, *{'h5py', 'submitit', 'mpi4py'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script, copy]) == b"finished\n"


def test_the_manifest_gives_back_the_campaign_and_knows_its_version(tiny, folder, finished):
    assert read_manifest(folder) == evofor.load_campaign(tiny())
    assert read_manifest(folder / "runs") is None
    stored = json.loads((folder / "campaign.json").read_text()) | {"format_version": 2}
    (folder / "campaign.json").write_text(json.dumps(stored))
    with pytest.raises(evofor.InputError, match=r"format version 2.*upgrade evofor"):
        evofor.campaign_status(folder)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 ***", None),
        (joblog.DONE, None),
        (f"{joblog.DONE}\n*** JOB 7 ON n1 CANCELLED AT 0 DUE TO JOB REQUEUE ***", "requeued, but"),
        ("error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT ***", "limit"),
        ("slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.0.", "out of memory"),
        ("Traceback:\n  File\nImportError: no\nsrun: error: n1: task 0: Exited", "ImportError: no"),
        ("srun: error: n2: task 1: Killed\nsrun: error: n1: task 0: Terminated", "task 1: Killed"),
        ("Fatal error in internal_Test\nsrun: error: n2: task 1: Killed", "task 1: Killed"),
        ("Fatal error in internal_Init\nsrun: error: n2: task 1: Killed", "internal_Init"),
        ("Lmod has detected an unknown module", "unknown module"),
    ],
)
def test_a_jobs_log_tells_why_its_last_start_ended(tmp_path, text, cause):
    earlier = f"{joblog.STARTED} on n1\nOSError: long ago\n{joblog.DONE}\n"
    (log := tmp_path / "log").write_text(f"{earlier}{joblog.STARTED} on n1\n{text}\n")
    found = joblog.failure_in(log)
    assert cause in found if cause else found is None
