import errno
import json
import shutil
import subprocess
import sys

import h5py
import pytest

import evofor
from evofor.campaign.folder.manifest import read_manifest
from evofor.campaign.tasks import taking_over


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


def test_a_newer_versions_file_is_never_set_aside(folder, finished):
    with h5py.File(finished[0], "r+") as file:
        file.attrs["format_version"] = 99
    before = finished[0].read_bytes()
    statuses = evofor.run_campaign(read_manifest(folder), folder, workers=1)
    assert statuses[0].state == "failed" and "upgrade evofor" in statuses[0].cause
    assert finished[0].read_bytes() == before and not (folder / "damaged").exists()


def test_a_file_that_cannot_be_opened_is_never_set_aside(folder, finished, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    (folder / "receipts.v1").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(h5py, "File", refuse)
        with taking_over(folder, read_manifest(folder)) as (survey, _):
            assert {status.state for status in survey.statuses} == {"failed"}
    assert {status.state for status in evofor.campaign_status(folder)} == {"finished"}
