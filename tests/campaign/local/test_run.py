import json
import os
import pty
import signal
import sys
import threading
from contextlib import suppress

import numpy as np
import psutil
import pytest

import evofor
from evofor.campaign.folder.locks import exclusively, request_cancel
from evofor.campaign.folder.manifest import read_manifest, run_path
from evofor.store.state import checkpoint_folder, run_state

ENDLESS = "[config]\nsize = 101\ngenerations = 1000000\n"


def states(folder):
    return [status.state for status in evofor.campaign_status(folder)]


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "runs").iterdir()}


@pytest.fixture
def endless(command, toml, folder, wait_until):
    def start(replicates):
        """Start a campaign that outlasts the test, and return once two runs have got somewhere."""
        grid = toml(f"replicates = {replicates}\n{ENDLESS}")
        process = command.start("campaign", "run", grid, "-o", folder, "--workers", 2)
        wait_until(lambda: len(list(folder.glob("runs/*/header.npz"))) == 2)
        workers = psutil.Process(process.pid).children()
        enough = [worker.cpu_times().user + 0.1 for worker in workers]
        wait_until(
            lambda: all(w.cpu_times().user > t for w, t in zip(workers, enough, strict=True))
        )
        return process, workers

    return start


def test_each_run_equals_the_same_config_evolved_alone(tiny, folder, tmp_path, assert_same_run):
    statuses = evofor.run_campaign(tiny(2, grid="p_cue = [0, 1]"), folder, workers=2)
    assert [status.state for status in statuses] == ["finished"] * 4
    assert len(stamps(folder)) == 4
    for run in read_manifest(folder).runs:
        evofor.evolve(run.config, alone := tmp_path / f"{run.name}.h5", workers=1)
        assert_same_run(alone, run_path(folder, run.name))
        with evofor.open_run(run_path(folder, run.name)) as stored:
            assert stored.provenance["labels"] == {"replicate": run.replicate}


def test_adding_a_value_and_a_replicate_reruns_nothing(tiny, folder):
    evofor.run_campaign(tiny(2), folder, workers=1)
    before = stamps(folder)
    evofor.run_campaign(tiny(3, grid="density = [0.15, 0.3]"), folder, workers=1)
    assert len(before) == 2 and len(stamps(folder)) == 6
    assert before.items() <= stamps(folder).items()


@pytest.mark.parametrize(("grid", "files"), [("", 1), ("generations = [6, 11]", 2)])
def test_more_generations_extend_a_run(tiny, folder, tmp_path, assert_same_run, grid, files):
    evofor.run_campaign(tiny(1, 6), folder, workers=1)
    assert evofor.campaign_status(folder, tiny(1, 11))[0].generation == 6
    run = evofor.run_campaign(tiny(1, 11, grid), folder, workers=1)[-1].run
    assert len(stamps(folder)) == files
    with evofor.open_run(run_path(folder, run.name)) as stored:
        assert stored.provenance["first_generation"] == 6
    evofor.evolve(run.config, tmp_path / "whole.h5", workers=1)
    assert_same_run(tmp_path / "whole.h5", run_path(folder, run.name))


def test_more_generations_take_over_a_checkpoint_too(tiny, folder, tmp_path, assert_same_run):
    (short,), stop = evofor.load_campaign(tiny(1, 6)).runs, threading.Event()
    with pytest.raises(evofor.Stopped):
        at_four = lambda done, _: done == 4 and stop.set()  # noqa: E731
        evofor.evolve(short.config, run_path(folder, short.name), 1, stop=stop, progress=at_four)
    run = evofor.run_campaign(tiny(1, 11), folder, workers=1)[0].run
    assert list(stamps(folder)) == [f"{run.name}.h5"]
    with evofor.open_run(run_path(folder, run.name)) as stored:
        assert stored.provenance["first_generation"] == 4
    evofor.evolve(run.config, tmp_path / "whole.h5", workers=1)
    assert_same_run(tmp_path / "whole.h5", run_path(folder, run.name))


def test_fewer_generations_leave_the_longer_run_alone(command, tiny, folder):
    evofor.run_campaign(tiny(1, 11), folder, workers=1)
    before = stamps(folder)
    done = command("campaign", "run", tiny(1, 6), "-o", folder)
    assert done.returncode == 0 and "1 file that this campaign does not list" in done.stdout
    assert before.items() < stamps(folder).items()


def test_a_failing_run_is_named_with_its_log_and_the_rest_finish(command, tiny, folder):
    first = evofor.load_campaign(grid := tiny()).runs[0]
    (folder / "runs").mkdir(parents=True)
    (obstacle := checkpoint_folder(run_path(folder, first.name))).touch()
    done = command("campaign", "run", grid, "-o", folder, "--workers", 1)
    assert done.returncode == 1 and f"{first.name} failed: cannot write" in done.stderr
    assert "3 runs: 2 finished, 1 failed" in done.stdout
    status = evofor.campaign_status(folder)[0]
    assert status.cause in status.log.read_text()
    obstacle.unlink()
    evofor.run_campaign(grid, folder, workers=1)
    assert states(folder) == ["finished"] * 3


def test_a_map_that_changed_after_planning_fails_its_run(toml, folder, tmp_path):
    np.save(tmp_path / "map.npy", np.eye(9, dtype=bool))
    campaign = evofor.load_campaign(toml('[config]\nlandscape = "file:map.npy"\ngenerations = 2'))
    np.save(tmp_path / "map.npy", np.tri(9, dtype=bool))
    (status,) = evofor.run_campaign(campaign, folder, workers=1)
    assert status.state == "failed" and "map.npy" in status.cause


def test_ctrl_c_checkpoints_and_leaves_no_process(endless, folder):
    process, workers = endless(3)
    assert states(folder) == ["running", "running", "not started"]
    for member in (process, *workers):  # as a terminal does
        member.send_signal(signal.SIGINT)
    _, complaint = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in complaint
    assert len(workers) == 2 and not any(worker.is_running() for worker in workers)
    assert states(folder) == ["stopped", "stopped", "not started"]


def test_workers_checkpoint_and_exit_when_the_command_is_killed(endless, folder):
    process, _ = endless(2)
    process.kill()
    process.communicate(timeout=60)  # the workers hold its standard error until they exit
    assert states(folder) == ["stopped", "stopped"]


def test_a_killed_worker_costs_one_run_and_cancel_stops_the_others(endless, folder, wait_until):
    process, workers = endless(3)
    workers[0].kill()
    wait_until(lambda: sorted(states(folder)) == ["failed", "running", "running"], pause=0.02)
    statuses = evofor.cancel_campaign(folder)
    assert process.wait(60) == 130
    assert not any(status.under_way for status in statuses)
    assert [s.cause[:34] for s in statuses if s.cause] == ["its process was ended by signal 9 "]


def test_a_second_command_leaves_running_runs_to_the_first(endless, folder):
    process, _ = endless(2)
    statuses = evofor.run_campaign(read_manifest(folder), folder, workers=1)
    assert [status.state for status in statuses] == ["running"] * 2 and process.poll() is None


def test_the_last_run_takes_the_cores_that_the_others_leave(command, toml, folder, wait_until):
    grid = toml(f"{ENDLESS}[[grid]]\ngenerations = [1000000, 1]")
    path = run_path(folder, evofor.load_campaign(grid).runs[0].name)
    process = command.start("campaign", "run", grid, "-o", folder, "--workers", 2)

    def threads():
        with suppress(FileNotFoundError), np.load(checkpoint_folder(path) / "header.npz") as header:
            return json.loads(header["json"].tobytes())["provenance"]["threads"]

    wait_until(lambda: threads() == 2, pause=0.02)
    process.terminate()
    assert process.wait(60) == 143 and not run_state(path).writing


def test_under_mpiexec_the_ranks_share_each_run(
    command, mpiexec_path, tiny, folder, tmp_path, assert_same_run
):
    done = command("campaign", "run", tiny(2), "-o", folder, under=[mpiexec_path, "-n", 2])
    assert done.returncode == 0 and done.stdout.count("2 finished") == 1
    for run in read_manifest(folder).runs:
        with evofor.open_run(run_path(folder, run.name)) as stored:
            assert stored.provenance["ranks"] == 2
        evofor.evolve(run.config, alone := tmp_path / f"{run.name}.h5", workers=1)
        assert_same_run(alone, run_path(folder, run.name))


def test_progress_rises_to_the_whole(tiny, folder):
    tallies = []
    evofor.run_campaign(tiny(), folder, workers=2, progress=tallies.append)
    shares = [tally.share for tally in tallies]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, pytest.approx(1))
    assert max(tally.counts["running"] for tally in tallies) == 2
    assert tallies[-1].counts["finished"] == 3


def test_a_terminal_gets_a_bar_and_the_result_stays_on_standard_output(command, folder):
    screen, terminal = pty.openpty()
    done = command("campaign", "run", "smoke", "-o", folder, stderr=terminal, env={"TERM": "xterm"})
    drawn = os.read(screen, 2**16).decode(errors="replace")
    os.close(screen)
    os.close(terminal)
    assert done.stdout == f"smoke in {folder}, 4 runs: 4 finished\n"
    assert "4 runs: " in drawn and "\x1b[" in drawn


def test_a_mistake_in_the_last_grid_starts_nothing(command, tiny, folder):
    done = command("campaign", "run", tiny(grid="[[grid]]\ndensity = [0.1, 2]"), "-o", folder)
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1 and not folder.exists()


def test_another_programs_campaign_json_is_not_overwritten(tiny, folder):
    folder.mkdir()
    (folder / "campaign.json").write_text('{"mine": 1}')
    with pytest.raises(evofor.InputError, match="not a campaign's manifest"):
        evofor.run_campaign(tiny(), folder)
    assert [path.read_text() for path in folder.iterdir()] == ['{"mine": 1}']


def test_a_run_file_holds_the_typed_command_and_no_other_path(command, toml, tmp_path):
    (private := tmp_path / "private").mkdir()
    np.save(private / "map.npy", np.eye(9, dtype=bool))
    toml('[config]\nlandscape = "file:map.npy"\ngenerations = 2', "private/grid.toml")
    typed = ["campaign", "run", "grid.toml", "-o", "out"]
    assert command(*typed, cwd=private).returncode == 0
    (path,) = private.glob("out/runs/*")
    with evofor.open_run(path) as run:
        assert run.provenance["command"] == ["evofor", *typed]
    for secret in (tmp_path.name, sys.prefix, "site-packages"):
        assert secret.encode() not in path.read_bytes()


def test_runs_stop_and_say_why_when_their_folder_is_moved(endless, folder):
    process, _ = endless(3)
    folder.rename(folder.with_name("elsewhere"))
    assert "was moved or removed" in process.communicate(timeout=60)[1]
    assert process.returncode == 2 and not folder.exists()


def test_a_cancel_reaches_a_run_through_a_full_disk(tiny, tmp_path, fill_disk):
    folder, stop = tmp_path / "disk" / "out", threading.Event()

    def cancel_at_once(_):
        if not (folder.parent / "ballast").exists():
            fill_disk()
            request_cancel(folder)
            assert stop.wait(30)

    with pytest.raises(evofor.Stopped):
        evofor.run_campaign(tiny(), folder, workers=1, progress=cancel_at_once, stop=stop)


def test_a_command_says_that_it_waits_for_the_folder(tiny, folder, monkeypatch, capsys, wait_until):
    monkeypatch.setattr("evofor.notices.QUIET_SECONDS", 0.05)
    folder.mkdir()
    second = threading.Thread(target=evofor.run_campaign, args=[tiny(1), folder, 1])
    with exclusively(folder):
        second.start()
        wait_until(lambda: "waiting for another evofor command" in capsys.readouterr().err)
    second.join()
    assert states(folder) == ["finished"]


def test_a_run_too_large_for_the_jobs_memory_goes_last_and_alone(tiny, folder, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "500")
    monkeypatch.setattr("evofor.engine.memory.run_memory", lambda c, _: c.size // 40 * 2**30)
    tallies = []
    evofor.run_campaign(tiny(1, grid="size = [40, 31, 32]"), folder, 3, progress=tallies.append)
    at_work = [(tally.counts["running"], tally.counts["not started"]) for tally in tallies]
    assert (2, 1) in at_work and max(running for running, left in at_work if not left) == 1
