"""`run`, `info`, `evaluate` and `doctor`, as users type them."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import evofor
from evofor.cli import COMMANDS, main
from evofor.cli.summary import describe
from evofor.model.summary import Summary

TINY = ["--size", "21", "--lifespan", "50", "--population", "4", "--generations", "5"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_flags_override_the_file_and_results_go_to_standard_output(tmp_path, capsys):
    (tmp_path / "c.toml").write_text("seed = 7\nsize = 99\nwrap_sensing = true")
    rules = ["--stop-on-encounter", "false", "--no-wrap-sensing", "--landscape=levy:2"]
    assert main(["run", "c.toml", "-o", "new/run.h5", *TINY, *rules]) == 0
    out, err = capsys.readouterr()
    assert all(word in out for word in ("η_E", "η_C", "median step", "median speed"))
    assert err.count("\n") == 2 and "generation 5/5" in err

    assert main(["info", "new/run.h5", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    keys = ("seed", "size", "wrap_sensing", "stop_on_encounter", "landscape")
    assert [facts["config"][key] for key in keys] == [7, 21, False, False, "levy:2.0"]
    assert f"η_E {facts['eta_energy']:.4f}" in out


def test_a_run_says_how_it_read_its_map_even_if_quiet(capsys):
    image = Path(__file__).parents[1] / "data/maps/map_green_on_white.png"
    assert main(["run", "-q", "-o", "run.h5", *TINY[2:], f"--landscape=file:{image}"]) == 0
    assert "79.2% of 20 × 20 sites" in capsys.readouterr().err
    assert main(["evaluate", "-q", "run.h5", "-o", "off.h5", "--p-cue=0"]) == 0
    assert not capsys.readouterr().err


def test_a_run_in_which_nobody_scores_says_that_its_genes_drift(capsys):
    main(["run", "-o", "run.h5", *TINY, "--fitness=max(0, eaten - 1000)"])
    assert "genes drift" in capsys.readouterr().out


def test_an_evaluation_says_nothing_of_parents(small_run, command):
    done = command("evaluate", small_run, "-o", "far.h5", "--fitness=-distance")
    assert done.returncode == 0 and "arents" not in done.stdout + done.stderr


def test_the_cue_s_share_is_of_the_decisions_that_do_not_join(capsys):
    main(["run", "-o", "run.h5", *TINY, "--evolve-cue", "--group-size=2", "--p-join=1"])
    assert "of decisions in which it joins no mate" in capsys.readouterr().out


def test_a_repeat_says_that_there_is_nothing_to_do(capsys):
    main(["run", "-o", "run.h5", *TINY])
    assert main(["run", "-o", "run.h5", *TINY]) == 0
    assert "already finished" in capsys.readouterr().out


def test_info_tells_an_evaluation_from_an_evolution(small_run, capsys):
    assert main(["evaluate", str(small_run), "--p-cue", "0", "-o", "off.h5"]) == 0
    assert main(["info", "off.h5"]) == 0
    out = capsys.readouterr().out
    assert "evolved with p_cue = 0.5" in out and "* p_cue = 0.0" in out


def test_the_summary_says_when_a_run_is_trapped():
    assert "trapped" in describe(Summary(1500, 0.26, 0.27, 0.96, 14, 1, True), evofor.Config())[-1]
    assert (
        "trapped" not in describe(Summary(1500, 0.4, 0.43, 0.93, 1, 3, False), evofor.Config())[-1]
    )


@pytest.mark.parametrize(
    "line, message",
    [
        ("run -o r.h5 --densty 0.1", 'did you mean "--density"?'),
        ("run -o r.h5 --density nan", "density must be"),
        ("run -o r.h5 --size 1e9", "size must be"),
        ("run -o r.h5 --workers 0", "workers must be"),
        ("run -o r.h5 --landscape file:gone.png", "gone.png"),
        ("run gone.toml -o r.h5", "gone.toml: No such file"),
        ("run", "required: -o"),
        ("info gone.h5", "gone.h5: no such file"),
        ("evaluate gone.h5 -o r.h5", "gone.h5: no such file"),
        ("run -o r.h5 --group-size 7", "group_size (7) must divide population (40)"),
        ("run -o r.h5 --evolve-join", "needs a group to join"),
        ("run -o r.h5 --size 9 --max-speed 10", "max_speed (10) cannot exceed size"),
        ("run -o r.h5 --size 20000 --population 10000 --group-size 10000", "GB of memory"),
        ("run -o r.h5 --fitness -distance", "write --fitness=VALUE"),
        ("run -o r.h5 --fitness η_E", 'fitness = "η_E"'),
        ("rnu", 'did you mean "run"?'),
    ],
)
def test_a_mistake_is_one_line_and_leaves_nothing(tmp_path, capsys, line, message):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and message in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(capsys, name):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"evofor {name}" in capsys.readouterr().out


def test_a_terminal_gets_a_bar(command):
    ours, theirs = pty.openpty()
    process = command.start("run", "-o", "run.h5", *TINY, stderr=theirs, env={"TERM": "xterm"})
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while piece := os.read(ours, 4096):
            shown += piece
    os.close(ours)
    assert process.wait() == 0
    assert all(part in shown.decode() for part in ("━", "generation 5/5", "best fitness", "left"))


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no processor affinity here")
def test_threads_follow_the_affinity_mask(command):
    core = {min(os.sched_getaffinity(0))}
    command("run", "-o", "run.h5", *TINY, preexec_fn=lambda: os.sched_setaffinity(0, core))
    with evofor.open_run("run.h5") as run:
        assert run.provenance["threads"] == 1


@pytest.mark.parametrize(
    "arguments, unwanted",
    [([], {"numpy", "h5py"}), (["run", "-o", "r.h5", *TINY], {"scipy", "pandas", "matplotlib"})],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    launch = [sys.executable, "-X", "importtime", "-m", "evofor", *arguments]
    lines = subprocess.run(launch, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "argparse" in imported and not imported & (unwanted | {"mpi4py", "dask", "submitit"})


def test_doctor_names_the_forced_path_and_survives_a_missing_mpi(capsys, monkeypatch):
    monkeypatch.setenv("EVOFOR_VECTOR", "portable")
    monkeypatch.setenv("MPI4PY_LIBMPI", "/no")
    assert main(["doctor", "--json"]) == 0
    findings = json.loads(capsys.readouterr().out)
    assert findings["vector path"].startswith("portable")
    assert findings["MPI library"].startswith("none")
