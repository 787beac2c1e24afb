"""Open MPI beside MPICH, and a shell in a job step, on the test cluster."""

import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress

import pytest

import evofor

pytestmark = pytest.mark.slurm


def test_open_mpi_gets_pmix_unasked_and_gives_the_same_bits_on_two_nodes(
    site, open_mpi, assert_as_if_local
):
    # The library comes with the profile, as a module would, so only the job can see it.
    module = [f"export {name}={value}" for name, value in open_mpi.items()]
    site.set_up("tiny", 2, f"nodes = 2\nranks_per_node = 2\nruns_per_job = 2\nsetup = {module}")
    site.submit()
    site.finish()
    assert site.jobs("%N") == ["n[1-2]"] and "warning" not in site.log()
    with evofor.open_run(site.paths()[0]) as run:
        assert run.provenance["ranks"] == 4
    assert_as_if_local(site)


def test_open_mpi_under_pmi2_fails_with_the_cause_and_the_cure(site, open_mpi):
    site.set_up("tiny", profile='nodes = 2\nmpi = "pmi2"')
    done = site.cli("submit", "--wait", env=open_mpi)
    assert done.returncode == 1, site.log()
    assert "pmi2 does not suit" in done.stderr and 'mpi = "pmix"' in done.stderr, site.log()


def test_doctor_warns_of_a_plugin_that_does_not_suit(site, open_mpi, command):
    site.set_up("tiny", profile='mpi = "pmi2"')
    lines = command("doctor", "--profile", site.profile, env=open_mpi).stdout
    assert "the profile's mpi: srun's plugin pmi2 does not suit" in lines
    assert "by the site's default: srun's plugin none does not suit" in lines
    site.wrap("srun", "echo 'srun: none'; echo 'srun: pmi2' >&2")
    assert "srun has no plugin pmix" in command("doctor", env=open_mpi).stdout


@pytest.mark.parametrize(
    ("plugin", "launcher", "ranks"), [("pmi2", "", 1), ("pmix", "", 1), ("pmi2", "mpiexec", 2)]
)
def test_a_run_typed_into_a_steps_shell_runs_alone_unless_a_launcher_is_typed_too(
    site, command, small_config, mpiexec_path, plugin, launcher, ranks
):
    out = site.root / "out.h5"
    words = (
        [mpiexec_path, "-launcher", "fork", "-hosts", "localhost", "-n", "2"] if launcher else []
    )
    words += [sys.executable, "-m", "evofor", "run", "-q", "-o", str(out)]
    (typed := site.root / "typed").write_text(shlex.join(words + command.flags(small_config)))
    keyboard, terminal = pty.openpty()
    step = ["srun", "-n2", "-N1", f"--mpi={plugin}", "--time=2", "--pty", "bash", "--norc"]
    shell = subprocess.Popen(step, stdin=terminal, stdout=terminal, stderr=terminal)
    os.close(terminal)
    try:
        with suppress(OSError):  # the terminal closes with the shell
            os.read(keyboard, 1)  # srun drops what is typed before the prompt
            os.write(keyboard, f"source {typed}; exit\n".encode())
            while os.read(keyboard, 2**16):
                pass
    finally:
        shell.terminate()
        shell.wait()
        os.close(keyboard)
    with evofor.open_run(out) as run:
        assert run.provenance["ranks"] == ranks
