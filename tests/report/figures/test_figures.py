import numpy as np
import pytest

import evofor
from evofor.report.figures import evolution, groups, modes, overview, style
from evofor.report.figures.landscapes import placement_law
from evofor.report.palette import MODE_COLOURS


def test_placement_laws_match_their_definitions():
    law = placement_law(evofor.Config(size=7, landscape="levy:2"))
    assert law == pytest.approx(np.array([36, 9, 4]) / 49)
    offsets = np.abs(np.mgrid[-100:101, -100:101])
    distances = np.bincount(np.hypot(*offsets).round().astype(int).ravel()) / 201**2
    assert placement_law(evofor.Config(size=201))[:90].sum() == pytest.approx(
        distances[1:91].sum(), rel=0.01
    )


def test_fitness_is_drawn_as_the_mean_with_its_standard_error(study):
    condition = study.design.conditions[0]
    axes = evolution.evolution([condition]).axes[0]
    with evofor.open_run(condition.runs[0].path) as run:
        mean, error = run.fitness.mean(axis=1), run.fitness.std(axis=1, ddof=1) / np.sqrt(6)
    np.testing.assert_allclose(axes.lines[0].get_ydata(), mean)
    band = axes.collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == pytest.approx((mean + error).max())


def test_trapped_runs_are_marked_and_counted(study):
    levy = study.design.conditions[1]
    axes = overview.scores([("row", [levy])]).axes[0]
    (crosses,) = (line for line in axes.lines if line.get_marker() == "x")
    assert list(crosses.get_xdata()) == [levy.runs[0]["score"]]
    assert [label.get_text() for label in axes.child_axes[0].get_yticklabels()] == ["1 of 3"]


def test_a_label_is_never_taken_for_tex_or_left_without_glyphs():
    assert style.plain("$\\frac$ 森\n") == r"\$\frac\$ \u68ee\n"


@pytest.mark.filterwarnings("ignore:fitness = ")
def test_a_negative_fitness_stays_in_view(small_config, measure, tmp_path):
    config = small_config.replace(fitness="eaten - 2 * distance", generations=3)
    evofor.evolve(config, tmp_path / "run.h5", workers=1)
    axes = evolution.evolution(measure([tmp_path], tmp_path / "cache").design.conditions).axes[0]
    assert axes.get_ylim()[0] < axes.lines[0].get_ydata().min() < 0


def test_each_step_of_a_path_has_its_modes_colour(foragers, measure, tmp_path):
    (condition,) = measure([foragers / "best/1.h5"], tmp_path).design.conditions
    drawn = {line.get_color(): line for line in modes.lifetimes([condition]).axes[1].lines}
    with evofor.open_run(foragers / "full/1.h5") as run:
        for name, mode in condition.runs[0].modes:
            updates = drawn[MODE_COLOURS[name]].get_xdata()
            ends = updates[1:][np.diff(updates) == 1]
            expected = np.flatnonzero(run.modes() == mode.index) + 1
            assert len(ends) and ends.tolist() == expected[expected <= np.nanmax(updates)].tolist()


def test_lone_foragers_begin_the_series_of_groups_that_join(foragers, measure, tmp_path):
    series = groups.by_group_size(measure([foragers / "best"], tmp_path).design)
    line, intakes = groups.intake(series).axes[0].lines[0], []
    for size in (1, 4):
        with evofor.open_run(foragers / f"full/{size}.h5") as run:
            intakes.append(np.mean([run.hits(-1, agent).sum() for agent in range(8)]) / 300)
    assert list(line.get_xdata()) == [1, 4] and list(line.get_ydata()) == pytest.approx(intakes)


def test_each_series_of_groups_starts_with_its_own_lone_foragers(measure, tmp_path):
    config = evofor.Config(size=31, lifespan=100, population=4, generations=2)
    for seed, (size, radius) in enumerate([(1, 2), (1, 9), (4, 2), (4, 9)]):
        keys = {"group_size": size, "join_radius": radius, "seed": seed}
        evofor.evolve(config.replace(**keys), tmp_path / f"runs/{seed}.h5", workers=1)
    series = groups.by_group_size(measure([tmp_path / "runs"], tmp_path).design)
    assert [[c["join_radius"] for c in rising] for _, rising in series] == [[2, 2], [9, 9]]
