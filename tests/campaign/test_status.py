import json
import shutil

import pytest

import evofor


def test_status_of_ten_thousand_runs_is_a_short_table(command, tiny, folder, finished):
    text = command("campaign", "status", tiny(10_000), "-o", folder).stdout
    assert len(text.splitlines()) < 110 and "10,000 runs: 3 finished, 9,997 not started" in text


def test_a_status_gives_the_path_of_its_runs_file(folder, finished):
    assert sorted(finished) == sorted((folder / "runs").iterdir())
    assert [status.path for status in evofor.campaign_status(folder)] == finished


@pytest.fixture
def no_slurm(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "empty"))


def test_without_squeue_a_jobs_runs_are_unknown_and_nothing_starts(command, release_1, no_slurm):
    folder = release_1.folder
    shown = command("campaign", "status", "-o", folder).stdout
    assert "2 unknown" in shown and "queue cannot be seen: squeue was not found" in shown
    assert "not started" not in shown
    cancel = command("campaign", "cancel", "-o", folder)
    assert cancel.returncode == 2 and "may still be queued or running" in cancel.stderr
    with pytest.raises(evofor.EvoforError, match="nothing is started"):
        evofor.run_campaign(folder / "old.toml", folder)


def test_a_folder_taken_off_its_cluster_can_be_finished_without_slurm(
    command, release_1, no_slurm, tmp_path
):
    laptop = shutil.move(release_1.folder, tmp_path / "laptop")
    done = command("campaign", "run", laptop / "old.toml", "-o", laptop, "--workers", 1)
    assert done.returncode == 0, done.stderr
    counts = json.loads(command("campaign", "status", "-o", laptop, "--json").stdout)["counts"]
    assert counts["finished"] == 2


def test_a_wait_for_an_unseen_queue_says_so_and_ends(release_1, no_slurm, monkeypatch, capsys):
    monkeypatch.setattr("evofor.notices.QUIET_SECONDS", 0)
    monkeypatch.setattr("evofor.slurm.controller.UNSEEN_SECONDS", 0.4)
    with pytest.raises(evofor.EvoforError, match="no longer waiting"):
        evofor.wait_for_campaign(release_1.folder / "old.toml", release_1.folder)
    assert "since Slurm's queue cannot be seen" in capsys.readouterr().err
