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


def test_the_sbatch_example_works_without_the_submitters_environment(
    site, command, assert_as_if_local
):
    site.set_up("tiny")
    (path,), (run,) = site.paths(), evofor.load_campaign(site.grid).runs
    settings = f"export PATH={Path(sys.executable).parent}:$PATH UCX_NET_DEVICES=lo\n# Load"
    (script := site.root / "edited.sbatch").write_text(
        SCRIPT.read_text().replace("# Load", settings)
    )
    arguments = [script, "-o", path, *command.flags(run.config)]
    site.call("env", "SBATCH_EXPORT=NONE", "sbatch", "--wait", f"--chdir={site.root}", *arguments)
    assert_as_if_local(site)
