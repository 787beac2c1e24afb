import shutil
import subprocess
import sys
from pathlib import Path
from runpy import run_path

import h5py

SOAK = Path(__file__).with_name("soak.py")


def test_a_short_soak_comes_through(mpiexec_path):
    done = subprocess.run([sys.executable, SOAK, "--faults", "4"], capture_output=True, text=True)
    assert done.returncode == 0 and "4 faults with seed 1" in done.stdout, done.stderr


def test_the_soak_sees_one_changed_value(small_run, tmp_path):
    with h5py.File(changed := shutil.copy(small_run, tmp_path), "r+") as file:
        file["best/agent"][3] ^= 1
    assert run_path(str(SOAK))["differences"](small_run, changed) == ["best/agent"]
