"""Whole runs of foragers with modes and in groups, under both kinds of record."""

import shlex

import numpy as np
import pytest

import evofor
from evofor.engine import evaluator
from evofor.model import reference
from evofor.store.state import checkpoint_folder

BASE = {"size": 41, "landscape": "levy:2.5", "lifespan": 120, "cue_radius": 3, "generations": 24}
KINDS = {
    "the paper's": {"population": 11},
    "modes": {"population": 11, "modes": 3, "evolve_cue": True, "fitness": "intake"},
    "groups": {"population": 12, "group_size": 4, "p_join": 0.4, "regrowth": 9},
    "everything": {
        "population": 15,
        "modes": 2,
        "group_size": 5,
        "evolve_join": True,
        "cue_ties": "random",
        "wrap_sensing": True,
        "max_step": 9,
        "max_speed": 4,
        "landscape": "patches:3",
        "fitness": "eaten / (1 + sqrt(distance) + cues)",
    },
}


@pytest.fixture(scope="module", params=KINDS)
def files(request, tmp_path_factory):
    """The same run under each record."""
    folder, config = tmp_path_factory.mktemp("kind"), evofor.Config(**BASE | KINDS[request.param])
    for record in ("full", "best"):
        evofor.evolve(config.replace(record=record), folder / f"{record}.h5", workers=1)
    return {record: folder / f"{record}.h5" for record in ("full", "best")}


def config_of(path):
    with evofor.open_run(path) as run:
        return run.config


def assert_equal(first, second):
    if isinstance(first, dict):
        assert first.keys() == second.keys()
        first, second = tuple(first.values()), tuple(second.values())
    if not isinstance(first, tuple):
        first, second = (first,), (second,)
    for ours, theirs in zip(first, second, strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


def test_evaluate_reproduces_every_stored_generation(files):
    with evofor.open_run(files["full"]) as run:
        for generation in (0, 1, 23):
            genomes, chances = run.genomes(generation), run.chances(generation)
            scores = evofor.evaluate(
                run.landscape, genomes, run.config, generation=generation, chances=chances
            )
            np.testing.assert_array_equal(scores.fitness, run.fitness[generation])
            shares = run.statistics().mode_shares[generation]
            np.testing.assert_allclose(scores.mode_shares.mean(axis=0), shares)


def test_any_agent_is_replayed_with_its_group(files):
    with evofor.open_run(files["full"]) as run:
        for agent in (None, 0, 6, -1):
            group, config = run.group(7, agent), run.config
            genomes, chances = (part[group] for part in (run.genomes(7), run.chances(7)))
            lives = reference.live_together(
                run.landscape.tolist(), genomes, config, 7, group.start, chances.tolist()
            )
            index = run.best_agent[7] if agent is None else agent % config.population
            life = lives[index - group.start]
            np.testing.assert_array_equal(run.trajectory(7, agent), life.path)
            np.testing.assert_array_equal(run.hits(7, agent), life.hits)
            np.testing.assert_array_equal(run.modes(7, agent), life.modes)
            np.testing.assert_array_equal(run.group_lives(7, agent).hits, [k.hits for k in lives])


def test_statistics_are_those_of_the_stored_scores(files):
    with evofor.open_run(files["full"]) as run:
        scores, found = run.score_history(3, 20), run.statistics(3, 20)
        np.testing.assert_array_equal(found.best, scores[range(17), :, run.best_agent[3:20]])
        np.testing.assert_allclose(found.mean, scores.mean(axis=2), 1e-13)
        np.testing.assert_allclose(found.deviation, scores.std(axis=2, ddof=1), 1e-11)
        assert run.statistics(5, 5).best.shape == (0, 3)


def test_a_best_record_answers_as_the_full_one_does(files):
    questions = [
        *((name, span) for span in [(), (5, 9), (4, 4)] for name in ("statistics", "gene_counts")),
        *((name, (-9, -2)) for name in ("best_paths", "best_lives", "trajectories")),
        *((name, (g,)) for g in (0, 9) for name in ("trajectory", "hits", "modes", "group_lives")),
        *((name, (3,)) for name in ("best_genome", "best_chances")),
        *((name, (-1,)) for name in ("genomes", "chances")),
        ("trajectory", (-1, 2)),
    ]
    with evofor.open_run(files["full"]) as full, evofor.open_run(files["best"]) as best:
        for name, arguments in questions:
            assert_equal(getattr(best, name)(*arguments), getattr(full, name)(*arguments))
        for name in ("landscape", "best_agent", "final_genomes", "final_chances"):
            assert_equal(getattr(best, name), getattr(full, name))
        mate = full.group(4)[-1]
        assert_equal(best.trajectory(4, mate), full.trajectory(4, mate))
        assert best.summary() == full.summary()
        assert_equal(best.scores().fitness, full.fitness[-1])


def test_what_a_best_record_lacks_comes_with_the_command_that_makes_it(
    files, command, assert_same_run, tmp_path
):
    with evofor.open_run(files["best"]) as run:
        stranger = run.group(3).stop % run.config.population
        for ask in (
            lambda: run.fitness,
            run.genome_history,
            lambda: run.genomes(3),
            lambda: run.trajectory(3, stranger),
            lambda: evofor.reevaluate(files["best"], tmp_path / "off.h5"),
        ):
            with pytest.raises(evofor.InputError, match="for the full file, run: evofor") as error:
                ask()
    assert command(*shlex.split(str(error.value).partition("run: evofor")[2])).returncode == 0
    assert_same_run(files["best"].with_name("best_full.h5"), files["full"])


@pytest.mark.parametrize("record", ["full", "best"])
def test_threads_stops_and_extensions_change_nothing(
    files, record, tmp_path, stop_at, assert_same_run, monkeypatch
):
    config, out = config_of(files[record]), tmp_path / "out.h5"
    stop_at(config.replace(generations=10), out, 4, workers=2)
    evofor.evolve(config.replace(generations=10), out, workers=3)
    monkeypatch.setattr(evaluator, "CHECKPOINT_SECONDS", 0)
    stop_at(config, out, 17, workers=2)
    assert evofor.evolve(config, out, workers=1).generations_run == 7
    assert_same_run(out, files[record])


@pytest.mark.parametrize("record", ["full", "best"])
def test_evaluating_under_the_same_rules_reproduces_the_run(
    files, record, tmp_path, assert_same_run
):
    evofor.reevaluate(files["full"], tmp_path / "again.h5", record=record)
    assert_same_run(tmp_path / "again.h5", files[record])


def test_a_best_checkpoint_keeps_two_populations_and_survives_losing_one(
    tmp_path, stop_at, assert_same_run, monkeypatch
):
    config, out = evofor.Config(**BASE, record="best"), tmp_path / "out.h5"
    evofor.evolve(config, tmp_path / "whole.h5")
    monkeypatch.setattr(evaluator, "CHECKPOINT_SECONDS", 0)
    stop_at(config, out, 5)
    stop_at(config, out, 9)
    segments = sorted(checkpoint_folder(out).glob("0*.npz"))
    assert ["final/genomes" in dict(np.load(path)) for path in segments] == [False] * 7 + [True] * 2
    segments[-1].write_bytes(b"")
    with pytest.warns(UserWarning, match="recomputing from generation 8"):
        evofor.evolve(config, out)
    assert_same_run(out, tmp_path / "whole.h5")


def test_one_record_is_not_taken_for_the_other(files):
    with pytest.raises(evofor.InputError, match='record is "best", not "full"'):
        evofor.evolve(config_of(files["full"]), files["best"])


def test_loners_that_are_evaluated_in_groups_are_shuffled_first(small_run, tmp_path):
    evofor.reevaluate(small_run, tmp_path / "grouped.h5", group_size=11, p_join=0.5)
    with evofor.open_run(small_run) as alone, evofor.open_run(tmp_path / "grouped.h5") as grouped:
        before, after = alone.genomes(9).tolist(), grouped.genomes(9).tolist()
        assert before != after and sorted(before) == sorted(after)


@pytest.mark.parametrize("evolved_in", [1, 3])
@pytest.mark.parametrize("changes", [{"group_size": 1}, {"group_size": 2, "seed": 7}])
def test_an_evaluation_does_not_depend_on_those_before_it(
    tmp_path, assert_same_run, evolved_in, changes
):
    source, direct, last = (tmp_path / f"{name}.h5" for name in ("source", "direct", "last"))
    evofor.evolve(evofor.Config(**BASE, population=12, group_size=evolved_in), source)
    evofor.reevaluate(source, direct, **changes)
    for size in (1, 4):
        evofor.reevaluate(source, tmp_path / f"{size}.h5", group_size=size)
        evofor.reevaluate(tmp_path / f"{size}.h5", last, overwrite=True, **changes)
        assert_same_run(last, direct)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"modes": 3}, "fix modes"),
        ({"evolve_cue": False, "max_speed": 3}, "fix evolve_cue, max_speed"),
        ({"max_step": 3}, "fix max_step"),
        ({"evolve_join": True}, "fix evolve_join"),
        ({"p_cue": 0}, "p_cue would have no effect"),
        ({"group_size": 3}, r"group_size \(3\) must divide population \(4\)"),
        ({"p_join": 0.1}, "p_join needs a group"),
    ],
)
def test_evaluating_refuses_changes_that_the_genes_rule_out(tmp_path, change, message):
    config = evofor.Config(**BASE, population=4, modes=2, evolve_cue=True)
    evofor.evolve(config.replace(generations=1), tmp_path / "run.h5")
    with pytest.raises(evofor.InputError, match=message):
        evofor.reevaluate(tmp_path / "run.h5", tmp_path / "off.h5", **change)


@pytest.mark.parametrize(
    "ranks, keys",
    [
        (4, KINDS["everything"]),  # more ranks than groups
        (3, KINDS["everything"] | {"population": 100}),
        (3, KINDS["everything"] | {"population": 100, "record": "best"}),
        (4, KINDS["everything"] | {"population": 60, "group_size": 30, "record": "best"}),
        (3, {"population": 451, "record": "best"}),
        (2, KINDS["modes"] | {"record": "best"}),
    ],
)
def test_ranks_resume_to_the_same_bits(
    command, mpiexec_path, tmp_path, stop_at, assert_same_run, ranks, keys
):
    config, out = evofor.Config(**BASE | keys | {"generations": 40}), tmp_path / "out.h5"
    evofor.evolve(config, tmp_path / "alone.h5", workers=1)
    stop_at(config, out, 3)
    done = command("run", "-o", out, *command.flags(config), under=[mpiexec_path, "-n", ranks])
    assert done.returncode == 0, done.stderr
    assert_same_run(out, tmp_path / "alone.h5")


def test_ranks_evaluate_into_a_best_record(command, mpiexec_path, tmp_path, assert_same_run):
    source, out = tmp_path / "run.h5", tmp_path / "out.h5"
    evofor.evolve(evofor.Config(**BASE, population=90), source)
    evofor.reevaluate(source, tmp_path / "alone.h5", record="best", group_size=9)
    flags = "--record=best", "--group-size=9"
    assert (
        command("evaluate", source, "-o", out, *flags, under=[mpiexec_path, "-n", 3]).returncode
        == 0
    )
    assert_same_run(out, tmp_path / "alone.h5")
