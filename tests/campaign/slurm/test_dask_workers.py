"""`classify --slurm-jobs`, which reaches Slurm the way that campaigns do."""

import signal

import pytest

pytestmark = pytest.mark.slurm


@pytest.fixture
def classify(site, command, small_run):
    def call(*flags, **options):
        words = "-o", site.root / "there.csv", "--slurm-jobs", 2, "--slurm-interface", "lo", *flags
        return command("classify", small_run, *words, cwd=site.root, **options)

    return call


def jobs(site, states):
    rows = site.call("squeue", "-hr", "-t", states, "-o", "%i %Z").splitlines()
    return {row for row in rows if row.endswith(f" {site.root}")}


def test_workers_give_the_local_table_whatever_the_sites_variables(
    site, classify, command, small_run, hostile_variables
):
    earlier, here = jobs(site, "all"), site.root / "here.csv"
    assert command("classify", small_run, "-o", here, "--workers", 1).returncode == 0
    site.wrap("sbatch", "real >/dev/null; echo 'sbatch: error: Socket timed out' >&2; exit 1")
    site.wrap("squeue", "[[ $* == *--all* ]] || exit 0; real")  # as for a hidden partition
    done = classify("--slurm-partition", "debug", env=hostile_variables)
    assert done.returncode == 0, done.stderr
    assert (site.root / "there.csv").read_text() == here.read_text()
    assert len(here.read_text().splitlines()) == 51 and len(jobs(site, "all") - earlier) == 2
    site.wait(lambda: not jobs(site, "pending,running"))
    assert not list(site.root.glob("evofor-workers-*"))


def test_a_refusal_after_a_passed_trial_is_slurms_message(site, classify):
    refusal = "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1"
    site.wrap("sbatch", f"[[ $* == *--test-only* ]] || {{ {refusal}; }}; real")
    done = classify()
    assert done.returncode == 2 and "QOSMaxSubmitJobPerUserLimit" in done.stderr


def test_jobs_that_end_early_end_the_wait_and_leave_their_logs(site, classify):
    site.wrap("sbatch", """sed -i '/dask_worker/s/^/echo broken; exit; /' "${!#}"; real""")
    done = classify()
    assert done.returncode == 2 and "jobs ended before the work did" in done.stderr
    assert "broken" in next(site.root.glob("evofor-workers-*/*.out")).read_text()


def test_a_hang_up_takes_the_waiting_jobs_with_it(site, command, small_run):
    site.wrap("sbatch", 'words=(--hold "$@"); real')
    words = "classify", small_run, "--slurm-jobs", 1, "--slurm-interface", "lo"
    process = command.start(*words, cwd=site.root)
    site.wait(lambda: jobs(site, "pending"))
    process.send_signal(signal.SIGHUP)
    assert process.wait(60) == 128 + signal.SIGHUP
    assert not jobs(site, "pending") and not list(site.root.glob("evofor-workers-*"))


def test_a_working_directory_that_slurm_would_misread_is_refused(site, command, small_run):
    (folder := site.root / "50%x").mkdir()
    done = command("classify", small_run, "--slurm-jobs", 1, "--slurm-interface", "lo", cwd=folder)
    assert done.returncode == 2 and "does not take literally" in done.stderr
