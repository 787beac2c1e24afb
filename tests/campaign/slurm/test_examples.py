import os
import subprocess
import sys
from pathlib import Path

import pytest

import evofor

pytestmark = pytest.mark.slurm
SCRIPT = Path(__file__).parents[3] / "slurm" / "evolve.sbatch"


def test_the_sbatch_example_evolves_on_two_nodes_across_a_requeue(
    site, command, assert_as_if_local, monkeypatch
):
    site.set_up("long")
    (path,), (run,) = site.paths(), evofor.load_campaign(site.grid).runs
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    for name in ("FI_TCP_IFACE", "FI_SOCKETS_IFACE"):
        monkeypatch.setenv(name, "lo")
    log = site.root / "job.log"
    arguments = [SCRIPT, "-o", path, *command.flags(run.config)]
    job = site.call("sbatch", "--parsable", f"--output={log}", *arguments)
    try:
        site.wait(lambda: log.exists() and "generation 1/" in log.read_text())
        site.call("scancel", "--signal=TERM", job)  # as its --signal does near the time limit
        site.hasten(job)
        site.wait(lambda: site.call("squeue", "-h", "-t", "completed", "-j", job))
    finally:
        subprocess.run(["scancel", "--quiet", job], check=False)
    with evofor.open_run(path) as stored:
        assert stored.provenance["ranks"] == 4 and stored.provenance["first_generation"] > 0
    assert site.call("squeue", "-h", "-t", "all", "-j", job, "-o", "%N") == "n[1-2]"
    assert_as_if_local(site)


def test_classify_on_workers_in_slurm_jobs_gives_the_local_table(site, command, small_run):
    def workers(states):
        jobs = site.call("squeue", "-h", "-t", states, "-o", "%i %Z").splitlines()
        return {job for job in jobs if job.endswith(f" {site.root}")}

    earlier = workers("all")
    here, there = site.root / "here.csv", site.root / "there.csv"
    assert command("classify", small_run, "-o", here, "--workers", 1).returncode == 0
    flags = ["--slurm-jobs", 2, "--slurm-interface", "lo"]
    done = command("classify", small_run, "-o", there, *flags, cwd=site.root)
    assert done.returncode == 0, done.stderr
    assert there.read_text() == here.read_text() and len(here.read_text().splitlines()) == 51
    assert len(workers("all") - earlier) == 2
    site.wait(lambda: not workers("pending,running"))
