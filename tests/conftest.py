"""What tests of several packages share: small runs, and the real command in a real process."""

import ctypes.util
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from importlib import metadata
from pathlib import Path

import h5py
import numpy as np
import pytest

import evofor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("UCX_NET_DEVICES", "lo")
COMMAND = [sys.executable, "-m", "evofor"]

# Under nohup, or as a script's background job, these are ignored, and every child inherits that.
# A signal that has a handler reaches a child as in a terminal.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With EVOFOR_REQUIRE_ALL=1, as in CI, a test that would be skipped fails."""
    report = yield
    if report.skipped and os.environ.get("EVOFOR_REQUIRE_ALL") == "1":
        report.outcome = "failed"
        report.longrepr = f"skipped, although EVOFOR_REQUIRE_ALL is set: {report.longrepr}"
    return report


class Command:
    """Runs `evofor`, optionally behind a launcher, and ends whatever it started."""

    def __init__(self):
        self.started = []

    def start(self, *args, under=(), env=None, **options):
        process = subprocess.Popen(
            [*map(str, under), *COMMAND, *map(str, args)],
            env=os.environ | (env or {}),
            stdin=subprocess.DEVNULL,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options,
        )
        self.started.append(process)
        return process

    def __call__(self, *args, **options):
        process = self.start(*args, **options)
        out, err = process.communicate(timeout=120)
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    @staticmethod
    def flags(config):
        return [f"--{key.replace('_', '-')}={value}" for key, value in config.to_dict().items()]


@pytest.fixture
def command():
    runner = Command()
    yield runner
    for process in runner.started:
        if process.poll() is None:
            process.kill()
            process.wait()


@pytest.fixture(scope="session")
def mpiexec_path():
    found = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    return found or pytest.skip("no mpiexec; install the `mpich` extra")


@pytest.fixture(scope="session")
def small_config():
    return evofor.Config(size=61, landscape="levy:2", lifespan=300, population=11, generations=50)


@pytest.fixture(scope="session")
def small_run(small_config, tmp_path_factory):
    """A finished run of `small_config`. Copy it before changing it."""
    path = tmp_path_factory.mktemp("small") / "small.h5"
    evofor.evolve(small_config, path, workers=1)
    return path


@pytest.fixture(scope="session")
def stop_at():
    def evolve_until(config, path, generation, **options):
        """Leave a checkpoint of exactly `generation` generations."""
        stop = threading.Event()
        with pytest.raises(evofor.Stopped, match=f"at generation {generation} of"):
            evofor.evolve(
                config,
                path,
                stop=stop,
                progress=lambda n, _: n == generation and stop.set(),
                **options,
            )

    return evolve_until


@pytest.fixture(scope="session")
def stored_arrays():
    def read(path):
        """Every dataset of an HDF5 file, read without evofor."""
        arrays = {}
        with h5py.File(path) as file:
            file.visititems(
                lambda name, item: arrays.update(
                    {name: item[...]} if hasattr(item, "shape") else {}
                )
            )
        return arrays

    return read


@pytest.fixture(scope="session")
def assert_same_run(stored_arrays):
    def compare(first, second):
        ours, theirs = stored_arrays(first), stored_arrays(second)
        assert len(ours) >= 10 and ours.keys() == theirs.keys()
        for name in ours:
            np.testing.assert_array_equal(ours[name], theirs[name], err_msg=name, strict=True)

    return compare


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds=60, pause=0.002):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(pause)

    return wait


@pytest.fixture
def open_mpirun():
    if not (found := shutil.which("mpirun.openmpi")) or not ctypes.util.find_library("mpi"):
        pytest.skip("Open MPI is not installed; Debian's package is openmpi-bin")
    if not any(metadata.distributions(name="mpich")):
        pytest.skip("the `mpich` extra is not installed")
    return [found, "--allow-run-as-root", "--oversubscribe"]


@pytest.fixture
def open_mpi(open_mpirun):
    """The variables that load it, and keep it on loopback even between the test cluster's nodes."""
    settings = {"pml": "ucx", "pml_ucx_tls": "any", "pml_ucx_devices": "any", "btl": "self"}
    settings["oob_tcp_if_include"] = "lo"
    variables = {"MPI4PY_LIBMPI": "libmpi.so.40", "UCX_TLS": "tcp,self"}
    return variables | {f"OMPI_MCA_{name}": value for name, value in settings.items()}
