import subprocess
from pathlib import Path

import pytest

import evofor
from evofor.campaign.slurm.submit import job_scripts
from evofor.slurm.profile import load_profile

EXAMPLES = sorted((Path(__file__).parents[3] / "slurm").glob("*.toml"))


def script_for(profile, folder):
    return job_scripts(evofor.load_campaign("smoke"), folder, load_profile(profile))[0][1]


def test_every_key_of_a_profile_reaches_the_script(command, toml, folder):
    profile = toml("""
        Partition = "short"
        account = 1234
        qos = "low"
        time-minutes = 30.0
        warning_seconds = 200
        memory = "1.5 GB"
        nodes = 2
        ranks_per_node = 3
        cpus_per_task = 4
        mpi = "PMIx"
        runs_per_job = 2
        max_jobs = 1
        python = "/opt/my env/python"
        modules = ["gcc openmpi/5", "$(oops)"]
        setup = "export A=$B"
        srun = ["--cpu-bind=cores"]
        [sbatch]
        comment = "it's #1; 100%"
        exclusive = true
        contiguous = false
    """)
    done = command("campaign", "submit", "smoke", "-o", folder, "--profile", profile, "--dry-run")
    assert done.returncode == 0 and not folder.exists()
    options = "partition=short account=1234 qos=low time=30 signal=USR2@200 mem=1536M nodes=2"
    options += " ntasks-per-node=3 cpus-per-task=4 array=0-1%1 exclusive requeue"
    expected = {f"#SBATCH --{option}" for option in options.split()}
    expected |= {"""#SBATCH --comment='it'"'"'s #1; 100%'""", "export A=$B", "plugin=pmix"}
    expected |= {f"module load {name} || exit" for name in ("gcc", "openmpi/5", "'$(oops)'")}
    assert expected <= set(done.stdout.splitlines())
    assert '--cpus-per-task=4 --mpi="$plugin" --cpu-bind=cores ' in done.stdout
    assert " '/opt/my env/python' " in done.stdout
    assert "contiguous" not in done.stdout


def test_the_example_profiles_give_valid_scripts(folder):
    assert len(EXAMPLES) >= 2
    for profile in EXAMPLES:
        subprocess.run(["bash", "-n"], input=script_for(profile, folder), text=True, check=True)


@pytest.mark.parametrize("name", ["100%job", "a\\b", "a\nb"])
def test_a_folder_that_slurm_would_misread_is_refused(tmp_path, name):
    with pytest.raises(evofor.InputError, match="Slurm does not take literally"):
        evofor.submit_campaign("smoke", tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_without_slurm_a_script_is_printed_but_nothing_is_submitted(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "#SBATCH --array=0-3" in script_for(None, folder)
    with pytest.raises(evofor.EvoforError, match="sbatch was not found"):
        evofor.submit_campaign("smoke", folder)
    assert not folder.exists()


def test_submitits_own_variables_change_nothing(command, folder):
    odd = {"SUBMITIT_PREEMPT_SIGNAL": "USR1", "SUBMITIT_LOG_LEVEL": "chatty"}
    done = command("campaign", "submit", "smoke", "-o", folder, "--dry-run", env=odd)
    assert "#SBATCH --signal=USR2@90" in done.stdout, done.stderr
