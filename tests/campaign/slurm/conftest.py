"""These tests submit, signal and cancel jobs, so they run on the private test cluster alone."""

import fcntl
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
from evofor.campaign.folder.batches import read_batches
from evofor.campaign.folder.manifest import run_path

HOW = 'as root: slurm/slurm-sandbox up DIR && eval "$(slurm/slurm-sandbox env DIR)"'
ENVIRONMENT = dict(os.environ)
CONFIGS = {
    "tiny": "size = 31\nlifespan = 50\npopulation = 6\ngenerations = 8",
    "long": "size = 101\nlifespan = 4000\npopulation = 100\ngenerations = 700",  # about 2 s
    "endless": "size = 101\nlifespan = 1000\npopulation = 2000\ngenerations = 100000",
}


def call(*words):
    """Slurm's own command, whatever a test has done to the environment."""
    return subprocess.check_output([*map(str, words)], text=True, env=ENVIRONMENT).strip()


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

    def __init__(self, root, command, wait_until, monkeypatch):
        self._monkeypatch = monkeypatch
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

    def wrap(self, name, body):
        """Put a site's wrapper before one of Slurm's commands, here and in the jobs.

        In `body`, `real` runs the command as it was called, and `first` is true the first time.
        """
        (tools := self.root / "bin").mkdir(exist_ok=True)
        (tools / name).unlink(missing_ok=True)
        (tools / name).write_text(
            f'#!/bin/bash\nwords=("$@")\nreal() {{ {shutil.which(name)} "${{words[@]}}"; }}\n'
            f"first() {{ mkdir {tools}/{name}.called 2>/dev/null; }}\n{body}\n"
        )
        (tools / name).chmod(0o755)
        self._monkeypatch.setenv("PATH", f"{tools}:{os.environ['PATH']}")

    def start_python_with(self, text):
        """Have each task run shell text in place of the word `exec`."""
        self._python.write_text(self._python.read_text().replace("\nexec", f"\n{text}"))

    def log(self):
        return "".join(path.read_text() for path in self.folder.glob("jobs/*/*_log.out"))

    def submit(self):
        return evofor.submit_campaign(self.grid, self.folder, self.profile)

    def cli(self, action, *flags, start=False, **options):
        words = ["campaign", action, self.grid, "-o", self.folder, "--profile", self.profile]
        return (self._command.start if start else self._command)(*words, *flags, **options)

    def statuses(self):
        return evofor.campaign_status(self.folder)

    def states(self):
        return [status.state for status in self.statuses()]

    def finish(self):
        assert {status.state for status in self.settle()} == {"finished"}, self.log()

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

    def wait_for_checkpoint(self):
        self.wait(lambda: list(self.folder.glob("runs/*/0*.npz")))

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
def site(array_limit, tmp_path, command, wait_until, monkeypatch):
    yield (made := Site(tmp_path, command, wait_until, monkeypatch))
    if live := made.jobs(states="pending,running"):
        subprocess.run(["scancel", *live], check=False, env=ENVIRONMENT)


@pytest.fixture
def spare_nodes(array_limit):
    """The nodes s1 and s2, for one test at a time. Gives a function that brings s2 back up."""

    def resume():  # Slurm refuses this if the node has come back by itself
        words = ["scontrol", "update", "NodeName=s2", "State=RESUME"]
        subprocess.run(words, env=ENVIRONMENT, capture_output=True, check=False)

    with Path(ENVIRONMENT["SLURM_CONF"]).with_name("spare.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield resume
        resume()


@pytest.fixture(scope="session")
def assert_as_if_local(tmp_path_factory, assert_same_run):
    local = tmp_path_factory.mktemp("local")

    def compare(site):
        assert {status.state for status in evofor.run_campaign(site.grid, local)} == {"finished"}
        for path in site.paths():
            assert_same_run(local / "runs" / path.name, path)

    return compare


@pytest.fixture
def hostile_variables():
    """What the manuals of Slurm's commands list, each with a value that would do harm."""
    families = {
        "SBATCH": "ARRAY_INX=7-9 BATCH=x CONTAINER=/x CORE_SPEC=9 CPUS_PER_GPU=9 DEBUG=1 "
        "DISTRIBUTION=x ERROR=/x/y EXPORT=NONE GET_USER_ENV=1 GPUS_PER_TASK=9 INPUT=/x "
        "JOB_NAME=mine MEM_PER_GPU=9 NO_KILL=1 NO_REQUEUE=1 OPEN_MODE=truncate OUTPUT=/x/y "
        "PARTITION=x SIGNAL=KILL@65000 THREAD_SPEC=9 TIMELIMIT=x WAIT=1",
        "SLURM": "ARRAY_JOB_ID=1 ARRAY_TASK_ID=9 BCAST=/x CONSTRAINT=x CPU_BIND=x DEPENDENCY=x "
        "EXIT_ERROR=0 EXPORT_ENV=NONE GRES=x:9 HINT=x JOB_ID=999999 LABELIO=1 MEM_PER_NODE=1 "
        "MPI_TYPE=none NTASKS=9 STDOUTMODE=/x/y STEP_NUM_TASKS=9 TASK_PROLOG=/x TIME_FORMAT=%a "
        "WAIT=1 WORKING_DIR=/x",
        "SRUN": "CONTAINER=/x CPUS_PER_TASK=99 EXPORT_ENV=NONE",
        "SQUEUE": "ACCOUNT=x FORMAT2=x LICENSES=x NAMES=x PARTITION=spare STATES=x USERS=nobody",
        "SCANCEL": "BATCH=1 INTERACTIVE=1 NAME=x PARTITION=spare STATE=SUSPENDED USER=nobody",
        "SUBMITIT": "EXECUTOR=local FOLDER=/x LOG_LEVEL=x PREEMPT_SIGNAL=x",
        "EVOFOR": "MPI=off",
    }
    pairs = [(family, *word.split("=")) for family in families for word in families[family].split()]
    return {f"{family}_{name}": value for family, name, value in pairs}
