import pytest

from evofor.campaign.slurm import joblog


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 ***", None),
        (joblog.DONE, None),
        (f"{joblog.DONE}\n*** JOB 7 ON n1 CANCELLED AT 0 DUE TO JOB REQUEUE ***", "requeued, but"),
        ("error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT ***", "limit"),
        ("slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.0.", "out of memory"),
        ("Traceback:\n  File\nImportError: no\nsrun: error: n1: task 0: Exited", "ImportError: no"),
        ("srun: error: n2: task 1: Killed\nsrun: error: n1: task 0: Terminated", "task 1: Killed"),
        ("Fatal error in internal_Test\nsrun: error: n2: task 1: Killed", "task 1: Killed"),
        ("Fatal error in internal_Init\nsrun: error: n2: task 1: Killed", "internal_Init"),
        ("evofor: warning: MPI may fail to start, because of X\nsrun: error: n1: Killed", "of X"),
        ("evofor: warning: MPI may fail to start, because X\nevofor: starting a\nOSError", "OSE"),
        ("Lmod has detected an unknown module", "unknown module"),
    ],
)
def test_a_jobs_log_tells_why_its_last_start_ended(tmp_path, text, cause):
    earlier = f"{joblog.STARTED} on n1\nOSError: long ago\n{joblog.DONE}\n"
    (log := tmp_path / "log").write_text(f"{earlier}{joblog.STARTED} on n1\n{text}\n")
    found = joblog.failure_in(log)
    assert cause in found if cause else found is None
