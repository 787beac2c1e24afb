"""Slurm's commands at their worst, as scripts. campaign/slurm has the tests on a real cluster."""

import os

import psutil
import pytest

from evofor.slurm import commands
from evofor.slurm.controller import Cluster, Job, QueueUnseen, Refused


@pytest.fixture
def fake(tmp_path, monkeypatch):
    def write(name, body):
        (tmp_path / name).write_text(f"#!/bin/sh\ncd {tmp_path}\necho $* >>{name}.calls\n{body}\n")
        (tmp_path / name).chmod(0o755)
        return lambda: (tmp_path / f"{name}.calls").read_text().splitlines()

    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(commands, "PAUSES", (0, 0))
    return write


def test_rows_are_found_among_other_lines_and_ranges_are_expanded(fake):
    rows = "Maintenance | Monday | 9 | 17\nevofor|a|7_[0-1,4%2]|CANCELLED|None\nevofor|b|8|NEW|x|y"
    fake("squeue", f"echo '{rows}'; echo 'squeue: error: Ignoring obsolete option' >&2")
    jobs = Cluster().jobs(["a", "b"])
    assert [job.id for job in jobs if not job.live] == ["7_0", "7_1", "7_4"]
    assert [job for job in jobs if job.live] == [Job("b", "8", "NEW", "x|y")]


def test_a_command_that_hangs_is_announced_and_ended_with_its_children(
    fake, monkeypatch, capsys, tmp_path, wait_until
):
    monkeypatch.setattr(commands, "PATIENCE", 0.5)
    monkeypatch.setattr("evofor.notices.QUIET_SECONDS", 0.05)
    calls = fake("squeue", "sleep 600 & echo $! >child; wait")
    with pytest.raises(QueueUnseen, match=r"squeue timed out after 0\.5 s"):
        Cluster().jobs(["a"])
    assert len(calls()) == 3 and "waiting for squeue to answer" in capsys.readouterr().err
    child = int((tmp_path / "child").read_text())
    wait_until(lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie")


def test_sbatch_is_not_repeated_while_the_queue_cannot_be_seen(fake, tmp_path):
    calls = fake("sbatch", "exit 1")
    fake("squeue", "exit 1")
    with pytest.raises(QueueUnseen, match="it may have queued the job"):
        Cluster().submit(tmp_path / "job.sh", "a", ())
    assert len(calls()) == 1


@pytest.mark.parametrize("answer", ["Submitted batch job 12 on cluster far", "12", "12;far"])
def test_sbatchs_id_is_believed_while_the_queue_cannot_be_seen(fake, tmp_path, answer):
    fake("sbatch", f"echo '500 hours left'; echo '{answer}'")
    fake("squeue", "exit 1")
    assert Cluster().submit(tmp_path / "job.sh", "a", ()) == "12"


def test_of_two_tries_that_both_arrive_one_is_cancelled(fake, tmp_path):
    fake("sbatch", "[ $(wc -l <sbatch.calls) = 2 ] && echo 10")
    fake("squeue", "[ $(wc -l <sbatch.calls) = 1 ] || printf 'evofor|a|%s|PENDING|None\\n' 10 9")
    cancelled = fake("scancel", "")
    assert Cluster().submit(tmp_path / "job.sh", "a", ()) == "9" and cancelled() == ["10"]


@pytest.mark.parametrize(
    "answer",
    ["slurm_load_jobs error: Socket timed out", "     7     debug evofor-0 root PD 0:00 (None)"],
)
def test_an_answer_that_cannot_be_read_is_no_empty_queue(fake, answer):
    fake("squeue", f"echo '{answer}'")
    with pytest.raises(QueueUnseen):
        Cluster().jobs(["evofor-001-0a1b2c3d"])
    fake("squeue", 'echo "12:00 squeue $*"')
    assert Cluster().jobs(["evofor-001-0a1b2c3d"]) == []


def test_a_strangers_job_of_the_claimed_number_is_left_alone(fake, tmp_path):
    fake("sbatch", "echo 'Core hours left:'; echo 12")
    fake("squeue", "case $* in *--jobs=12*) echo 'evofor|a stranger';; esac")
    fake("scancel", "")
    with pytest.raises(Refused, match="Core hours left"):
        Cluster().submit(tmp_path / "job.sh", "evofor-1", ())
    fake("sbatch", "echo 'Submitted batch job 12 on cluster far'")
    assert Cluster().submit(tmp_path / "job.sh", "evofor-1", ()) == "12"
    assert not (tmp_path / "scancel.calls").exists()
