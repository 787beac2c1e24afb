import os
import subprocess
import sys

import evofor


def test_the_pickle_of_a_job_that_release_1_queued_still_runs(release_1, tmp_path, assert_same_run):
    job = {"SUBMITIT_EXECUTOR": "slurm", "SLURM_JOB_ID": "3", "SLURM_PROCID": "0"}
    start = [sys.executable, "-m", "submitit.core._submit", release_1.script.parent]
    subprocess.run(start, env=os.environ | job, check=True, timeout=120)
    for run in evofor.load_campaign(release_1.folder / "old.toml").runs:
        evofor.evolve(run.config, alone := tmp_path / f"{run.name}.h5", workers=1)
        assert_same_run(alone, release_1.folder / "runs" / alone.name)
