import subprocess
import sys

import pytest

import evofor
from evofor.engine import launcher


@pytest.fixture
def run(command, small_config, tmp_path):
    def call(**options):
        return command(
            "run", "-q", "-o", tmp_path / "out.h5", *command.flags(small_config), **options
        )

    return call


def ranks_of(path):
    with evofor.open_run(path) as stored:
        return stored.provenance["ranks"]


@pytest.mark.parametrize(
    ("variables", "tasks"),
    [
        ("SLURM_NTASKS=8", 1),
        ("SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0", 1),
        ("SLURM_STEP_NUM_TASKS=2 OMPI_COMM_WORLD_SIZE=8", 8),
        ("SLURM_STEP_NUM_TASKS=2 PMI_SIZE=2 PMI_ID=5", None),
        ("PALS_RANKID=0 PMI_RANK=0", None),
        ("PMIX_RANK=3", None),
        ("EVOFOR_MPI=on", None),
        ("EVOFOR_MPI=On PMI_SIZE=4", 4),
        ("EVOFOR_MPI=off PALS_RANKID=3", 1),
    ],
)
def test_a_launcher_is_known_by_its_size_or_by_a_rank_alone(monkeypatch, variables, tasks):
    for pair in variables.split():
        monkeypatch.setenv(*pair.split("="))
    assert launcher.launched_tasks() == tasks


def test_a_misspelt_switch_is_refused(monkeypatch):
    monkeypatch.setenv("EVOFOR_MPI", "of")
    with pytest.raises(evofor.InputError, match='EVOFOR_MPI must be "on" or "off"'):
        launcher.launched_tasks()


def test_a_launcher_that_exports_no_size_makes_one_world(
    run, mpiexec_path, tmp_path, small_run, assert_same_run
):
    assert run(under=[mpiexec_path, "-pmi-port", "-n", 2]).returncode == 0
    assert ranks_of(tmp_path / "out.h5") == 2
    assert_same_run(tmp_path / "out.h5", small_run)


def test_a_later_rank_that_finds_itself_alone_refuses_to_run(run, mpiexec_path):
    done = run(env={"PALS_RANKID": "3"})
    assert done.returncode == 2 and "several tasks, but MPI sees a world of size 1" in done.stderr


def test_open_mpi_gives_the_same_bits(
    run, open_mpi, open_mpirun, tmp_path, small_run, assert_same_run
):
    done = run(under=[*open_mpirun, "-n", 3], env=open_mpi)
    assert done.returncode == 0 and not done.stderr, done.stderr
    assert ranks_of(tmp_path / "out.h5") == 3
    assert_same_run(tmp_path / "out.h5", small_run)


@pytest.mark.parametrize("library", ["MPICH", "Open MPI"])
def test_another_librarys_mpirun_is_refused_with_the_cure(
    run, open_mpi, open_mpirun, mpiexec_path, tmp_path, library
):
    if library == "MPICH":
        del open_mpi["MPI4PY_LIBMPI"]
    done = run(
        under=[*(open_mpirun if library == "MPICH" else [mpiexec_path]), "-n", 2], env=open_mpi
    )
    assert done.returncode != 0 and not list(tmp_path.iterdir())
    assert f"cannot start the library that is loaded, {library}" in done.stderr
    assert "MPI4PY_LIBMPI" in done.stderr


def test_a_rank_says_that_it_waits_for_the_others(mpiexec_path, tmp_path):
    script = f"""
import os, pathlib, time
from evofor import notices
from evofor.engine.launcher import current_world
notices.QUIET_SECONDS = 0.05
while os.environ["PMI_RANK"] == "1" and not pathlib.Path({str(tmp_path)!r}, "told").exists():
    time.sleep(0.02)
current_world()
"""
    launch = [mpiexec_path, "-n", "2", sys.executable, "-c", script]
    with subprocess.Popen(launch, stderr=subprocess.PIPE, text=True) as job:
        line = job.stderr.readline()
        (tmp_path / "told").touch()
    assert "waiting for the other tasks to join MPI" in line and job.returncode == 0
