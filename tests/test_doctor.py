import json
import os
from pathlib import Path

import pytest

from evofor.doctor import choose_plugin
from evofor.engine.launcher import Library


@pytest.fixture
def doctor(command):
    def findings(mpirun, variables):
        """With that mpirun first on the PATH."""
        path = {"PATH": f"{Path(mpirun).parent}:{os.environ['PATH']}"}
        return json.loads(command("doctor", "--json", env=variables | path).stdout)

    return findings


def test_open_mpi_is_named_in_plain_text_with_its_plugin(doctor, open_mpi, open_mpirun):
    found = doctor(open_mpirun[0], open_mpi | {"SLURM_MPI_TYPE": "pmix"})
    assert found["MPI library"].startswith("Open MPI v") and found["MPI library"].isprintable()
    assert (found["MPI plugin"], found["warnings"]) == ("pmix", "none")


def test_each_mismatch_gets_a_line(doctor, open_mpirun, mpiexec_path):
    first, second = doctor(open_mpirun[0], {"SLURM_MPI_TYPE": "pmix"})["warnings"].splitlines()
    assert first.startswith("Open MPI's mpirun cannot start the library that is loaded, MPICH")
    assert second.startswith("SLURM_MPI_TYPE: srun's plugin pmix does not suit")


@pytest.mark.parametrize(
    ("suiting", "offered", "preferred", "chosen"),
    [
        ("pmix", "pmi2 pmix pmix_v4", "pmi2", "pmix"),
        ("pmix", "pmi2 pmix pmix_v4", "pmix_v4", "pmix_v4"),
        ("pmix", "none pmi2", "", "pmi2"),
        ("pmix", "", "", "pmix"),
        ("pmi2", "pmi2 pmix", "pmix", "pmi2"),
        ("cray_shasta pmi2", "pmi2 cray_shasta", "", "cray_shasta"),
    ],
)
def test_the_plugin_follows_the_library(monkeypatch, suiting, offered, preferred, chosen):
    monkeypatch.setenv("SLURM_MPI_TYPE", preferred)
    assert choose_plugin(Library("", tuple(suiting.split())), offered.split()) == chosen
