import json
from importlib import metadata

import pytest

import evofor

pytestmark = pytest.mark.slurm
GROUPS = "group_size = 4\nevolve_join = true"
HELD = "[sbatch]\nhold = true"


def test_an_array_of_packed_jobs_gives_the_datasets_of_a_local_run(site, assert_as_if_local):
    site.set_up("tiny", 5, "runs_per_job = 2\ncpus_per_task = 2")
    # As if submitted from inside another job, by a user with defaults for sbatch and squeue.
    inherited = {"SLURM_JOB_ID": "999999", "SLURM_NTASKS": "3", "SLURM_STEP_NUM_TASKS": "3"}
    inherited |= {"SBATCH_JOB_NAME": "mine", "SQUEUE_PARTITION": "preemptible"}
    done = site.cli("submit", "--wait", env=inherited)
    assert done.returncode == 0, done.stderr
    assert "submitted 5 runs in 3 jobs" in done.stdout and "5 runs: 5 finished" in done.stdout
    assert sorted(site.jobs("%K")) == ["0", "1", "2"]
    assert_as_if_local(site)
    assert site.submit() == []


def test_a_job_on_two_nodes_is_one_mpi_world_in_any_folder(site, assert_as_if_local):
    site.folder = site.root / """it's "a" $(touch x) `b` #c; é"""
    site.set_up("tiny", 2, "nodes = 2\nranks_per_node = 2\nruns_per_job = 2")
    script = site.cli("submit", "--dry-run").stdout
    (sent,) = site.submit()
    assert [status.state for status in site.settle()] == ["finished"] * 2
    assert site.jobs("%N") == ["n[1-2]"]
    for path in site.paths():
        with evofor.open_run(path) as run:
            assert run.provenance["ranks"] == 4
    assert_as_if_local(site)
    planned = script.partition("--job-name=")[2].split()[0]
    submitted = (sent.logs / "job.sh").read_text()
    assert script.replace(planned, sent.logs.name).strip() == submitted.strip()


def test_the_mpich_extra_is_kept_off_the_network_layer_that_hangs_under_slurm(site, monkeypatch):
    if not any(metadata.distributions(name="mpich")):
        pytest.skip("the `mpich` extra is not installed")
    monkeypatch.setenv("MPIR_CVAR_DEBUG_SUMMARY", "1")
    site.set_up("tiny", profile="nodes = 2")
    (sent,) = site.submit()
    assert [status.state for status in site.settle()] == ["finished"]
    assert "OFI" in next(sent.logs.glob("*_log.out")).read_text()


def test_the_wrong_mpi_plugin_is_refused_before_anything_is_written(site):
    site.set_up("tiny", profile='nodes = 2\nmpi = "none"')
    done = site.cli("submit", "--wait")
    assert done.returncode == 1 and "2 tasks, but MPI sees a world of size 1" in done.stderr
    assert not list((site.folder / "runs").iterdir())


def test_submitting_twice_at_once_queues_each_run_once(site):
    site.set_up("tiny", 3, HELD)
    both = [site.cli("submit", start=True) for _ in range(2)]
    answers = sorted(process.communicate(timeout=60)[0] for process in both)
    assert answers[0].startswith("nothing to submit") and answers[1].startswith("submitted 3 runs")
    assert [(s.state, s.cause) for s in site.statuses()] == [("queued", "JobHeldUser")] * 3
    site.set_up("tiny", 4, HELD)
    assert [sent.runs for sent in site.submit()] == [1]
    assert len(site.jobs()) == 4
    assert {status.state for status in evofor.run_campaign(site.grid, site.folder)} == {"queued"}


def test_a_grid_beyond_the_sites_array_limit_is_split(site, array_limit):
    site.set_up("tiny", array_limit + 2, HELD)
    assert [sent.jobs for sent in site.submit()] == [array_limit, 2]
    assert site.states() == ["queued"] * (array_limit + 2)
    assert {status.state for status in evofor.cancel_campaign(site.folder)} == {"not started"}
    assert site.jobs(states="pending") == []


def test_the_cap_on_jobs_holds_across_arrays(site):
    turn = site.root / "turn"
    alone = f"setup = ['mkdir {turn} || exit', 'trap \"rmdir {turn}\" EXIT']"
    site.set_up("tiny", 3, f"max_array_size = 2\nmax_jobs = 1\n{alone}")
    assert [sent.jobs for sent in site.submit()] == [2, 1]
    assert [status.state for status in site.settle()] == ["finished"] * 3


def test_a_refusal_by_sbatch_is_one_line_and_leaves_no_job(site):
    site.set_up("tiny", 2, 'partition = "nowhere"')
    done = site.cli("submit")
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1
    assert "invalid partition" in done.stderr
    assert site.states() == ["not started"] * 2 and not list((site.folder / "jobs").iterdir())


@pytest.mark.parametrize("nodes", [1, 2])
def test_one_failing_run_fails_the_wait_but_not_its_pack(site, nodes):
    site.set_up("tiny", 3, f"runs_per_job = 3\nnodes = {nodes}")
    (obstacle := site.paths()[0].with_suffix(".h5.partial")).parent.mkdir(parents=True)
    obstacle.touch()
    done = site.cli("submit", "--wait")
    assert done.returncode == 1 and "2 finished, 1 failed" in done.stdout
    failed = site.statuses()[0]
    assert "cannot write" in failed.cause and failed.cause in failed.log.read_text()
    obstacle.unlink()
    assert [sent.runs for sent in site.submit()] == [1]
    assert [status.state for status in site.settle()] == ["finished"] * 3


def test_a_job_that_dies_in_its_set_up_is_explained_after_slurm_forgot_it(site):
    site.set_up("tiny", profile='setup = ["no-such-tool || exit"]')
    site.submit()
    site.settle()
    # squeue forgets a job after some minutes. Here one that knows of no job stands in for that.
    site.wrap("squeue", "true")
    (run,) = json.loads(site.cli("status", "--json").stdout)["runs"]
    assert run["state"] == "failed" and "no-such-tool: command not found" in run["cause"]
    assert run["job"] is None and run["log"].endswith("_log.out")


def test_nothing_is_submitted_while_slurm_cannot_say_what_is_queued(site):
    site.set_up("tiny", profile=HELD)
    site.submit()
    site.wrap("squeue", "echo 'slurm_load_jobs error: Unable to contact slurm controller' >&2")
    done = site.cli("submit")
    assert done.returncode == 2 and "squeue failed" in done.stderr and len(site.jobs()) == 1
    assert site.states() == ["unknown"]


TIMED_OUT = "echo 'sbatch: error: Batch job submission failed: Socket timed out' >&2; exit 1"


@pytest.mark.parametrize(
    "wrapper",
    [
        f"real >/dev/null; {TIMED_OUT}",
        f"first && {{ {TIMED_OUT}; }}; real",
        "echo 'Your project has 1200 hours left'; real | tr -dc 0-9",
        "first && exit 0; real",
        "real >/dev/null; sleep 1000",
    ],
    ids=["queues and fails", "fails once", "prints only the id", "loses the job", "never answers"],
)
def test_the_job_runs_once_whatever_sbatch_says(site, monkeypatch, wrapper):
    if "sleep" in wrapper:
        monkeypatch.setattr("evofor.slurm.commands.PATIENCE", 1)
    site.wrap("sbatch", wrapper)
    site.set_up("tiny")
    (sent,) = site.submit()
    site.finish()
    assert site.jobs() == [sent.job_id]


def test_a_job_needs_nothing_from_after_sbatchs_answer(site):
    done = f"[ $(ls {site.folder}/runs/*.h5 2>/dev/null | wc -l) = 2 ]"
    site.wrap("sbatch", f'answer=$(real); until {done}; do sleep 0.1; done; echo "$answer"')
    site.set_up("tiny", 2)
    site.submit()
    assert site.states() == ["finished"] * 2


def test_a_job_that_arrives_after_submit_gave_up_still_runs(site):
    site.wrap("sbatch", TIMED_OUT)
    site.set_up("tiny")
    with pytest.raises(evofor.EvoforError, match="Socket timed out"):
        site.submit()
    site.call("sbatch", *site.folder.glob("jobs/*/job.sh"))
    assert site.submit() == []
    site.finish()


def test_a_wait_names_slurms_reason(site, monkeypatch, capsys):
    def cancel_once_told(_):
        if "its reason is JobHeldUser" in capsys.readouterr().err:
            site.call("scancel", sent.job_id)

    monkeypatch.setattr("evofor.notices.QUIET_SECONDS", 0.3)
    site.set_up("tiny", profile=HELD)
    (sent,) = site.submit()
    (status,) = evofor.wait_for_campaign(site.grid, site.folder, progress=cancel_once_told)
    assert status.cause == "its job was cancelled"


def test_no_variable_of_slurms_commands_breaks_a_campaign(site, hostile_variables):
    site.set_up("tiny", 2, 'nodes = 2\npartition = "debug"\nmemory = "1G"')
    typed = "--wait", "-q"
    done = site.cli("submit", *typed, env=hostile_variables | {"SBATCH_MEM_PER_CPU": "1"})
    assert done.returncode == 0, done.stderr + site.log()
    with evofor.open_run(site.paths()[0]) as run:
        assert run.provenance["ranks"] == 2
        assert run.provenance["command"][:3] == ["evofor", "campaign", "submit"]
        assert tuple(run.provenance["command"][-2:]) == typed


def test_a_sites_default_partition_is_followed(site, monkeypatch):
    monkeypatch.setenv("SBATCH_PARTITION", "spare")
    site.set_up("tiny", profile=HELD)
    site.submit()
    assert site.jobs("%P") == ["spare"]


@pytest.mark.parametrize("who", ["profile", "site"])
def test_a_job_runs_without_the_submitters_environment(site, who):
    if who == "site":
        site.wrap("sbatch", 'words=(--export=NONE "$@"); real')
    site.set_up("tiny", profile='[sbatch]\nexport = "NONE"' if who == "profile" else "")
    site.submit()
    site.finish()


def test_jobs_are_followed_on_the_cluster_that_they_went_to(site):
    # The test cluster plays "far". Without the flag, a command reaches one that has no jobs.
    far = '[[ $1 == --clusters=far ]] || exit 0; words=("${@:2}"); echo "CLUSTER: far"'
    for name in ("squeue", "scancel", "scontrol"):
        site.wrap(name, f"{far}; real")
    site.wrap("sbatch", f'{far}; unset "words[-1]"; grep -v -e --clusters "${{!#}}" | real')
    site.set_up("tiny", 2, HELD)
    assert site.cli("submit", env={"SBATCH_CLUSTERS": "far"}).returncode == 0
    assert site.states() == ["queued"] * 2 and site.submit() == []
    assert site.cli("cancel").returncode == 0 and site.jobs(states="pending") == []
    done = site.cli("submit", env={"SLURM_CLUSTERS": "far,near"})
    assert done.returncode == 2 and "set it to one name" in done.stderr


@pytest.mark.parametrize("profile", ["cpus_per_task = 2", "nodes = 2\nranks_per_node = 2"])
def test_modes_groups_and_both_records_give_the_bits_of_a_local_run(
    site, assert_as_if_local, profile
):
    both = '[[grid]]\nrecord = ["full", "best"]\npopulation = 12\nmodes = [1, 3]\nevolve_cue = true'
    site.set_up("tiny", 1, f"{profile}\nruns_per_job = 8", f"{both}\n{both}\n{GROUPS}")
    site.submit()
    site.finish()
    assert len(site.paths()) == 8
    assert_as_if_local(site)


def test_a_waiting_job_keeps_a_shorter_run_that_is_listed_again(site):
    def ask_for(generations):
        keys = "[config]\nsize = 31\nlifespan = 50\npopulation = 6"
        site.grid.write_text(f"{keys}\n[[grid]]\ngenerations = {generations}")

    site.set_up("tiny", 1, HELD)
    ask_for([4])
    evofor.run_campaign(site.grid, site.folder)
    ask_for([8])
    (submission,) = site.submit()
    ask_for([4, 8])
    assert site.submit() == []
    site.call("scontrol", "release", submission.job_id)
    site.finish()


def test_a_job_that_sbatch_renames_is_not_left_behind(site):
    site.set_up("tiny", 1, HELD)
    site.wrap("sbatch", f'words=("${{@/#--job-name=/--job-name=lab.}}"); real | tee {site.root}/id')
    with pytest.raises(evofor.EvoforError, match=r"renamed the job to 'lab\.evofor-"):
        site.submit()
    job = (site.root / "id").read_text().split()[-1]
    assert site.call("squeue", "-h", "-t", "all", "-j", job, "-o", "%T") == "CANCELLED"


def test_a_squeue_with_a_format_of_its_own_starts_nothing_twice(site):
    site.set_up("tiny", 1, HELD)
    site.submit()
    site.wrap("squeue", 'words+=(-o "%.18i %.9P %.8j %.2t"); real')
    assert site.states() == ["unknown"] and site.cli("submit").returncode == 2
    assert len(site.jobs()) == 1


def test_a_profile_can_switch_off_a_default_of_the_site(site):
    site.set_up("tiny", 1, f"{HELD}\nexclusive = false")
    assert site.cli("submit", env={"SBATCH_EXCLUSIVE": ""}).returncode == 0
    assert site.jobs("%h") == ["OK"]


def test_submit_says_that_jobs_from_before_a_move_will_stop(site):
    site.set_up("tiny", 1, HELD)
    site.submit()
    site.folder = site.folder.rename(site.root / "moved")
    with pytest.warns(UserWarning, match="cancel them, and submit again"):
        site.submit()
