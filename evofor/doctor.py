"""What this installation can do: versions, cores, the vector path, MPI and Slurm."""

import platform
import shutil
import subprocess
import sys
from importlib.metadata import PackageNotFoundError, version

from evofor import __version__
from evofor._native.terrain import supported_paths
from evofor.machine import allowed_cores, allowed_memory
from evofor.model.vector import VARIABLE, vector_path

_PACKAGES = ("numpy", "scipy", "h5py", "mpi4py", "mpich", "dask", "dask-jobqueue", "submitit")
# In a process of its own, so that a broken library cannot take this one down, nor stay loaded.
_ASK_MPI = "from evofor.engine.launcher import library_version; print(library_version())"


def diagnose() -> dict[str, str]:
    """One line of findings for each topic. Starts no MPI job and contacts no cluster."""
    paths = ", ".join(supported_paths())
    mpi = _first_line([sys.executable, "-c", _ASK_MPI])
    slurm = _first_line(["sbatch", "--version"]) if shutil.which("sbatch") else None
    return {
        "evofor": __version__,
        "python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        **{name: _version(name) for name in _PACKAGES},
        "cores": str(allowed_cores()),
        "memory": f"{allowed_memory() / 1e9:.1f} GB",
        "vector path": f"{vector_path()} ({VARIABLE} can force one of: {paths})",
        "MPI library": mpi or "none; load your site's, or install the `mpich` extra for mpirun",
        "mpirun": shutil.which("mpirun") or shutil.which("mpiexec") or "not on PATH",
        "Slurm": slurm or ("installed, but not configured" if shutil.which("sbatch") else "none"),
    }


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


def _first_line(command: list[str]) -> str | None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=20, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.strip().partition("\n")[0]
