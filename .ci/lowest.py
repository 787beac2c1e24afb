"""Installs the checkout on the lowest versions that it declares, and runs the README's commands.

Needs the test cluster, as `.ci/run` sets it up. Usage: lowest.py install|run FOLDER
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
EXTRAS = ("mpich", "jobqueue", "excel", "parquet")
# `make test` on these versions is these tests; the whole suite runs on the newest.
TESTS = "tests/test_releases.py tests/tracks tests/masks tests/cli"


def lowest(requirements: list[str]) -> list[str]:
    return [requirement.partition(",")[0].replace(">=", "==") for requirement in requirements]


def install(folder: Path) -> None:
    declared = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    optional = declared["project"]["optional-dependencies"]
    needed = declared["build-system"]["requires"] + declared["project"]["dependencies"]
    needed += [each for extra in (*EXTRAS, "test") for each in optional[extra]]
    files = subprocess.check_output(["git", "ls-files", "-z"], cwd=CHECKOUT, text=True)
    for name in filter(None, files.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, folder / name)
    subprocess.run([sys.executable, "-m", "venv", folder / ".venv"], check=True)
    pip = [str(folder / ".venv/bin/python"), "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, *lowest(needed)], check=True)
    subprocess.run([*pip, "--no-build-isolation", "--no-deps", "--editable", folder], check=True)
    (folder / ".venv/.ready").touch()


def run(folder: Path) -> None:
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (folder / "README.md").read_text(), re.S | re.M)
    script = ["set -eux"]
    for language, code in blocks:
        if language == "python":
            script.append(f"python - <<'END'\n{code}END")
        elif language == "bash":
            script.append(code)
        if language == "bash" and "campaign submit" in code:
            script.append("evofor campaign cancel -o results")
    script.append("evofor campaign submit smoke -o smoke --profile slurm/packed.toml --wait")
    # The example profile, as its user would edit it for the test cluster.
    (folder / "slurm/packed.toml").write_text("time_minutes = 10\ncpus_per_task = 1\n")
    environment = os.environ | {"PYTEST_ARGS": TESTS}
    subprocess.run(["bash", "-c", "\n".join(script)], cwd=folder, env=environment, check=True)


if __name__ == "__main__":
    {"install": install, "run": run}[sys.argv[1]](Path(sys.argv[2]).resolve())
