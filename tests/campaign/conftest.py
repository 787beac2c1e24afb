import dataclasses
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import evofor

RELEASE_1 = Path(__file__).parents[1] / "data" / "campaign_v1"
TINY = "size = 31\nlifespan = 50\npopulation = 4\n"


@pytest.fixture
def toml(tmp_path):
    def write(text, name="grid.toml"):
        (path := tmp_path / name).write_text(text)
        return path

    return write


@pytest.fixture
def load(toml):
    return lambda text: evofor.load_campaign(toml(text))


@pytest.fixture
def tiny(toml):
    def write(replicates=3, generations=6, grid=""):
        """A campaign file whose runs take milliseconds."""
        common = f"{TINY}generations = {generations}"
        return toml(f"replicates = {replicates}\n[config]\n{common}\n[[grid]]\n{grid}")

    return write


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def finished(tiny, folder):
    """The files of three finished runs."""
    statuses = evofor.run_campaign(tiny(), folder, workers=1)
    return [status.path for status in statuses]


@pytest.fixture
def release_1(folder):
    """A folder in which release 1 queued one job of two runs, with the paths made this test's."""
    shutil.copytree(RELEASE_1, folder)
    (folder / "runs").mkdir()
    (script,), (orders,) = folder.glob("jobs/*/*.sh"), folder.glob("jobs/*/*.pkl")
    text = script.read_text().replace("/home/user/old-runs", str(folder))
    script.write_text(text.replace("/home/user/env/bin/python3", sys.executable))
    call = pickle.loads(orders.read_bytes())
    call.args = (dataclasses.replace(call.args[0], batch=str(script.parent)),)
    orders.write_bytes(pickle.dumps(call))
    return SimpleNamespace(folder=folder, script=script, orders=orders)


@pytest.fixture
def fill_disk(tmp_path):
    """Makes `tmp_path/disk` a small file system, and gives a function that fills it."""
    (disk := tmp_path / "disk").mkdir()
    if os.geteuid() or subprocess.call(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk]):
        pytest.skip("mounting a small file system needs root on Linux")

    def fill():
        with pytest.raises(OSError, match="No space"), (disk / "ballast").open("wb", 0) as file:
            while True:
                file.write(bytes(2**20))

    yield fill
    subprocess.check_call(["umount", "--lazy", disk])
