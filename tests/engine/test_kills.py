"""Real signals, real kills and a really full disk."""

import os
import shutil
import signal
import subprocess

import pytest

import evofor
from evofor.store.state import run_state


def merging(out):
    return any(out.with_name(out.name + ".partial").glob(".out.h5*"))


MOMENTS = {
    "on locking": lambda out: out.with_name(out.name + ".partial").exists(),
    "inside a checkpoint": lambda out: any(out.parent.glob("*.partial/.0*")),
    "after a checkpoint": lambda out: run_state(out).generation > 0,
    "inside the merge": merging,
    "after the rename": lambda out: out.exists(),
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_the_same_command_finishes_after_kill_9(
    command, long_config, long_run, tmp_path, wait_until, assert_same_run, moment
):
    out = tmp_path / "out.h5"
    arguments = ["run", "-o", out, *command.flags(long_config)]
    process = command.start(*arguments, "--workers", 2)
    wait_until(lambda: MOMENTS[moment](out) or process.poll() is not None, pause=0.0005)
    process.kill()
    process.wait()
    assert command(*arguments, "--workers", 3).returncode == 0
    assert_same_run(out, long_run)
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_checkpoints_and_stops_cleanly(command, small_config, tmp_path, number):
    out = tmp_path / "out.h5"
    process = command.start("run", "-o", out, *command.flags(small_config), "--generations", 10**7)
    assert process.stderr.readline().startswith("generation 1/")
    process.send_signal(number)
    message = process.stderr.read()
    assert process.wait() == 128 + number
    assert (generation := run_state(out).generation) > 0 and message.count("\n") == 1
    assert f"checkpointed at generation {generation} of" in message


def test_under_nohup_a_hang_up_stops_nothing(command, small_config, tmp_path):
    flags = *command.flags(small_config), "--generations", 10**7
    process = command.start("run", "-o", tmp_path / "out.h5", *flags, under=["nohup"])
    assert process.stderr.readline().startswith("generation 1/")
    process.send_signal(signal.SIGHUP)
    process.terminate()
    assert process.wait() == 128 + signal.SIGTERM


def test_a_signal_does_not_wait_for_the_end_of_an_enormous_generation(
    command, tmp_path, wait_until
):
    out = tmp_path / "out.h5"
    process = command.start("run", "-o", out, "--population", 10**5, "--lifespan", 10**6)
    wait_until((tmp_path / "out.h5.partial/header.npz").exists)
    process.terminate()
    assert "checkpointed at generation 0" in process.communicate(timeout=100)[1]


@pytest.fixture
def small_disk(tmp_path):
    """A real file system, and a function that sets its size."""
    mount = ["mount", "-t", "tmpfs", "tmpfs", tmp_path, "-o"]
    if os.geteuid() or not shutil.which("mount") or subprocess.call([*mount, "size=1m"]):
        pytest.skip("mounting a small file system needs root on Linux")
    yield lambda size: subprocess.check_call([*mount, f"remount,size={int(size)}"])
    subprocess.check_call(["umount", "--lazy", tmp_path])


def test_a_full_disk_is_one_line_and_leaves_the_checkpoint_whole(
    command, long_config, long_run, tmp_path, small_disk, assert_same_run
):
    out, size = tmp_path / "out.h5", long_run.stat().st_size
    reached = []
    for room in (0.7, 1.1, 1.9):  # among the segments, then early and late in the merge
        small_disk(room * size)
        result = command("run", "-o", out, "--quiet", *command.flags(long_config))
        assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
        assert "the disk is full" in result.stderr and not out.exists()
        reached.append(run_state(out).generation)
    assert 0 < reached[0] < reached[1] == reached[2] == long_config.generations
    small_disk(3 * size)
    assert evofor.evolve(long_config, out).generations_run == 0
    assert_same_run(out, long_run)
