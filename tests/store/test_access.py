"""An error of access, locking or space is never taken for damage."""

import errno
import os
import shutil
import signal
import subprocess
import sysconfig
from pathlib import Path

import h5py
import numpy as np
import pytest

import evofor
from evofor.engine.signals import StopRequest
from evofor.store import provenance
from evofor.store.state import run_state


@pytest.fixture(scope="module")
def failing_flock(tmp_path_factory):
    """The environment of a process whose `flock` fails with the errno in $FLOCK_ERRNO."""
    folder = tmp_path_factory.mktemp("flock")
    (folder / "flock.c").write_text(
        "#include <errno.h>\n#include <stdlib.h>\n"
        'int flock(int f, int how) { errno = atoi(getenv("FLOCK_ERRNO")); return -1; }\n'
    )
    compiler = sysconfig.get_config_var("CC").split()[0]
    subprocess.run(
        [compiler, "-shared", "-fPIC", "-o", "flock.so", "flock.c"], cwd=folder, check=True
    )
    return {"LD_PRELOAD": f"{os.environ.get('LD_PRELOAD', '')} {folder / 'flock.so'}"}


@pytest.mark.parametrize("number", [errno.ENOLCK, 524])
def test_a_file_system_without_locks_serves_even_if_hdf5_is_told_to_lock(
    command, failing_flock, small_config, small_run, tmp_path, assert_same_run, number
):
    env = failing_flock | {"FLOCK_ERRNO": str(number), "HDF5_USE_FILE_LOCKING": "TRUE"}
    done = command("run", "-o", tmp_path / "out.h5", *command.flags(small_config), env=env)
    assert done.returncode == 0 and "has no locks" in done.stderr
    assert_same_run(tmp_path / "out.h5", small_run)
    assert "checksums good" in command("info", small_run, env=env).stdout


def refuse(*arguments, **keywords):
    raise OSError(errno.EIO, "Input/output error")


def test_a_read_that_the_system_fails_is_no_damage(small_run, monkeypatch):
    def without_errno(*arguments):
        raise KeyError("unable to load object header")

    with evofor.open_run(small_run) as run:
        monkeypatch.setattr(h5py.h5s, "create_simple", without_errno)  # a part of every read
        with pytest.raises(evofor.DamagedFileError):
            run.verify()
        monkeypatch.setattr(Path, "open", refuse)
        with pytest.raises(evofor.RunFileError, match="input/output error") as error:
            run.verify()
    assert not isinstance(error.value, evofor.DamagedFileError)


def test_a_config_that_only_a_later_release_knows_is_no_damage(small_run, tmp_path):
    with h5py.File(shutil.copy(small_run, tmp_path / "later.h5"), "r+") as file:
        file.attrs["config"] = file.attrs["config"].replace("{", '{"predators": 3, ')
    with pytest.raises(evofor.RunFileError, match=r"predators.*upgrade evofor") as error:
        evofor.open_run(tmp_path / "later.h5")
    assert not isinstance(error.value, evofor.DamagedFileError)


def test_a_checkpoint_that_cannot_be_read_is_kept(small_config, tmp_path, stop_at, monkeypatch):
    stop_at(small_config, tmp_path / "out.h5", 9)
    read = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda p: refuse() if p.name[0] == "0" else read(p))
    with pytest.raises(evofor.StorageError, match="Input/output error"):
        evofor.evolve(small_config, tmp_path / "out.h5")
    assert run_state(tmp_path / "out.h5").generation == 9


def test_a_signal_during_the_merge_gives_its_own_status(small_config, tmp_path):
    stop = StopRequest()

    def after_the_last(done, best):
        if done == small_config.generations:
            stop.handle(signal.SIGTERM, None)

    with pytest.raises(evofor.Stopped, match="to finish") as error:
        evofor.evolve(small_config, tmp_path / "out.h5", stop=stop, progress=after_the_last)
    assert error.value.exit_status == 143


def test_the_recorded_command_names_no_folder_that_the_user_did_not_type():
    for program in ("/home/someone/env/bin/evofor", "/home/someone/lib/evofor/__main__.py"):
        with provenance.typed_command([program, "run", "-o", "a/b.h5"]):
            assert provenance.launch(1, 1, None)["command"] == ["evofor", "run", "-o", "a/b.h5"]


def test_a_map_s_folder_is_stored_only_as_far_as_it_was_typed(command, tmp_path):
    np.save(tmp_path / "reef.npy", np.eye(9))
    (tmp_path / "c.toml").write_text('landscape = "file:~/reef.npy"\ngenerations = 1')
    assert (
        command("run", "c.toml", "-o", "a.h5", env={"HOME": str(tmp_path)}, cwd=tmp_path).returncode
        == 0
    )
    assert str(tmp_path).encode() not in (tmp_path / "a.h5").read_bytes()
    with evofor.open_run(tmp_path / "a.h5") as run:
        assert run.config.user_map[0] == "reef.npy" and run.landscape.trace() == 9


def test_resuming_drops_the_search_path_that_a_worker_of_release_1_recorded():
    worker = {"command": ["-c", '["/home/someone/lib"]', "/home/someone/results"]}
    record = provenance.continuing({"labels": {}}, worker | {"earlier": [worker]})
    assert record["earlier"] == [{"command": ["-c"]}] * 2
