"""What this installation can do: versions, cores, the vector path, MPI and Slurm."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version

from evofor import __version__
from evofor.engine import launcher
from evofor.engine.launcher import Library
from evofor.machine import allowed_cores, allowed_memory
from evofor.model.vector import VARIABLE, supported_paths, vector_path
from evofor.slurm.commands import SlurmError, call
from evofor.slurm.controller import Cluster, mpi_plugins
from evofor.slurm.profile import Profile, load_profile

_PACKAGES = ("numpy", "scipy", "h5py", "mpi4py", "mpich", "dask", "dask-jobqueue", "submitit")
# In a process of its own, so that a broken library cannot take this one down, nor stay loaded.
_ASK_MPI = "import json; from evofor.engine.launcher import library; print(json.dumps(library()))"


def diagnose(profile: Profile | str | os.PathLike[str] | None = None) -> dict[str, str]:
    """Findings for each topic. "warnings" has a line for each mismatch. Starts no job."""
    profile, loaded, slurm = load_profile(profile), _library(), _slurm_version()
    mpirun = shutil.which("mpirun") or shutil.which("mpiexec")
    offered = mpi_plugins() if slurm and loaded else []
    clashes: list[str | None] = []
    if loaded:
        clashes += _launcher_clashes(loaded, mpirun)
        clashes += _plugin_clashes(loaded, profile, offered, bool(slurm))
    if slurm:
        missing = [n for n in ("srun", "squeue", "scancel", "scontrol") if not shutil.which(n)]
        clashes += [f"{name} is not on the PATH, and campaigns need it" for name in missing]
    paths, no_mpi = ", ".join(supported_paths()), "none; load your site's, or install the `mpich`"
    return {
        "evofor": __version__,
        "python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        **{name: _version(name) for name in _PACKAGES},
        "cores": str(allowed_cores()),
        "memory": f"{allowed_memory() / 1e9:.1f} GB",
        "vector path": f"{vector_path()} ({VARIABLE} can force one of: {paths})",
        "MPI library": loaded.name if loaded else f"{no_mpi} extra for mpirun",
        "mpirun": mpirun or "not on PATH",
        "Slurm": slurm or ("installed, but not configured" if shutil.which("sbatch") else "none"),
        "MPI plugin": profile.mpi or (choose_plugin(loaded, offered) if loaded else "none"),
        "warnings": "\n".join(dict.fromkeys(filter(None, clashes))) or "none",
    }


def choose_plugin(loaded: Library, offered: list[str]) -> str:
    """The plugin for srun: the site's choice if it suits the library, or else the best there is."""
    if loaded.suits(preferred := os.environ.get("SLURM_MPI_TYPE", "")):
        return preferred
    # Where Slurm has no PMIx, a site builds its Open MPI for pmi2.
    usable = [plugin for plugin in (*loaded.plugins, "pmi2") if plugin in offered]
    return (usable or loaded.plugins)[0]


def _launcher_clashes(loaded: Library, mpirun: str | None) -> Iterator[str | None]:
    if launcher.launched_tasks() != 1:
        yield launcher.clash_with_launcher(loaded)
    text = _output([mpirun, "--version"]) if mpirun else ""
    of_open_mpi = bool(re.search("Open MPI|OpenRTE|Spectrum MPI", text))
    if of_open_mpi or re.search("HYDRA|Intel", text):
        yield loaded.clash_with_mpirun(of_open_mpi)


def _plugin_clashes(
    loaded: Library, profile: Profile, offered: list[str], has_slurm: bool
) -> Iterator[str]:
    chosen = {"the profile's mpi": profile.mpi, "SLURM_MPI_TYPE": os.environ.get("SLURM_MPI_TYPE")}
    if has_slurm and not chosen["SLURM_MPI_TYPE"]:
        default = re.search(r"MpiDefault\s*=\s*(\w+)", Cluster().settings())
        chosen["a plain srun, by the site's default"] = default[1] if default else None
    for source, plugin in chosen.items():
        if plugin and (clash := loaded.clash_with_plugin(plugin)):
            yield f"{source}: {clash}"
    wanted = [profile.mpi] if profile.mpi else list(loaded.plugins)
    if offered and not set(wanted) & set(offered):
        yield f"srun has no plugin {' or '.join(wanted)}; it offers {', '.join(offered)}"
    if has_slurm and "Intel" in loaded.name and "I_MPI_PMI_LIBRARY" not in os.environ:
        yield "under srun, Intel MPI needs I_MPI_PMI_LIBRARY set to the path of Slurm's libpmi2.so"


def _library() -> Library | None:
    if lines := _output([sys.executable, "-P", "-c", _ASK_MPI]).splitlines():
        name, plugins = json.loads(lines[-1])
        return Library(name, tuple(plugins))
    return None


def _slurm_version() -> str | None:
    try:
        return call("sbatch", "--version").strip().rpartition("\n")[2]
    except SlurmError:
        return None


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


def _output(command: list[str]) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, errors="replace", timeout=20, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return done.stdout
