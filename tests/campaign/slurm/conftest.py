"""These tests submit, signal and cancel jobs, so they run on the private test cluster alone."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import evofor
from evofor.campaign.folder.manifest import run_path
from evofor.campaign.slurm.batches import read_batches

HOW = 'as root: slurm/slurm-sandbox up DIR && eval "$(slurm/slurm-sandbox env DIR)"'
CONFIGS = {
    "tiny": "size = 31\nlifespan = 50\npopulation = 6\ngenerations = 8",
    "long": "size = 101\nlifespan = 4000\npopulation = 100\ngenerations = 700",  # about 2 s
    "endless": "size = 101\nlifespan = 1000\npopulation = 2000\ngenerations = 100000",
}


def call(*words):
    return subprocess.check_output([*map(str, words)], text=True).strip()


@pytest.fixture(scope="session")
def array_limit():
    """The test cluster's MaxArraySize. Anywhere else, the test is skipped."""
    if not shutil.which("sbatch"):
        pytest.skip(f"Slurm is not installed; install it, and start the test cluster {HOW}")
    conf = os.environ.get("SLURM_CONF")
    if not conf or not Path(conf).with_name(".slurm-sandbox").exists():
        pytest.skip(f"SLURM_CONF is not the private test cluster's; start that {HOW}")
    shown = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True).stdout
    if not re.search(r"ClusterName\s+= sandbox\n", shown):
        pytest.skip(f"the test cluster is down; start it {HOW}")
    return int(re.search(r"MaxArraySize\s+= (\d+)", shown)[1])


class Site:
    """One campaign and its folder on the test cluster."""

    call = staticmethod(call)

    def __init__(self, root, command, wait_until):
        self.root, self.folder, self._command = root, root / "out", command
        self.grid, self.profile = root / "grid.toml", root / "site.toml"
        self.wait = lambda condition: wait_until(condition, seconds=120, pause=0.05)
        # Each task notes its process id, so that a test can watch or kill that very process.
        self._python = root / "python"
        self._python.write_text(
            f'#!/bin/sh\necho $$ >"{root}/pid-$SLURM_PROCID"\nexec "{sys.executable}" "$@"\n'
        )
        self._python.chmod(0o755)

    def set_up(self, config, replicates=1, profile="", grid=""):
        self.grid.write_text(f"replicates = {replicates}\n[config]\n{CONFIGS[config]}\n{grid}")
        self.profile.write_text(f'python = "{self._python}"\n{profile}')

    def submit(self):
        return evofor.submit_campaign(self.grid, self.folder, self.profile)

    def cli(self, action, *flags, start=False, **options):
        words = ["campaign", action, self.grid, "-o", self.folder, "--profile", self.profile]
        return (self._command.start if start else self._command)(*words, *flags, **options)

    def statuses(self):
        return evofor.campaign_status(self.folder)

    def states(self):
        return [status.state for status in self.statuses()]

    def settle(self):
        self.wait(lambda: not any(status.under_way for status in self.statuses()))
        return self.statuses()

    def paths(self):
        return [run_path(self.folder, run.name) for run in evofor.load_campaign(self.grid).runs]

    def jobs(self, fields="%i", states="all"):
        names = ",".join(batch.name for batch in read_batches(self.folder)) or "none"
        return call("squeue", "-hr", "-t", states, "-n", names, "-o", fields).splitlines()

    def task(self, rank=0):
        return psutil.Process(int((self.root / f"pid-{rank}").read_text()))

    def wait_for_mid_run(self):
        """Return once a run is being written, and has had the time for some generations."""
        self.wait(lambda: list(self.folder.glob("runs/*/header.npz")))
        process = (self.task().children() or [self.task()])[0]
        enough = process.cpu_times().user + 0.15
        self.wait(lambda: process.cpu_times().user > enough)

    def hasten(self, job):
        """Wait until a job is back in the queue, and spare it Slurm's pause before a restart."""
        self.wait(lambda: call("squeue", "-h", "-t", "all", "-j", job, "-o", "%T") == "PENDING")
        # A step of its last start, if that lingers, would take the new step's sockets with it.
        step = f"slurmstepd: [{job}."
        processes = lambda: psutil.process_iter(["cmdline"])  # noqa: E731
        self.wait(lambda: not any(step in " ".join(p.info["cmdline"] or []) for p in processes()))
        time.sleep(1.2)  # nodes refuse a credential from the second in which they revoked the last
        call("scontrol", "update", f"JobId={job}", "StartTime=now")


@pytest.fixture
def site(array_limit, tmp_path, command, wait_until):
    yield (made := Site(tmp_path, command, wait_until))
    if live := made.jobs(states="pending,running"):
        subprocess.run(["scancel", *live], check=False)


@pytest.fixture(scope="session")
def assert_as_if_local(tmp_path_factory, assert_same_run):
    local = tmp_path_factory.mktemp("local")

    def compare(site):
        assert {status.state for status in evofor.run_campaign(site.grid, local)} == {"finished"}
        for path in site.paths():
            assert_same_run(local / "runs" / path.name, path)

    return compare
