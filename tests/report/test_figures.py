import numpy as np
import pytest

import evofor
from evofor.report.figures import evolution, overview, style
from evofor.report.figures.landscapes import placement_law
from evofor.report.lattice import broken_at_wraps, coarsened, legible_part
from evofor.report.palette import paint


def test_a_path_breaks_where_it_wraps_and_nowhere_else():
    path = broken_at_wraps(np.array([(1, 1), (9, 1), (11, 1), (11, -1)]), 10)
    gap = np.nan, np.nan
    np.testing.assert_array_equal(path, [(1, 1), (9, 1), gap, (1, 1), gap, (1, 9)])


def test_only_a_path_that_would_hide_its_map_is_cut_short():
    steps = np.arange(8001)[:, None] * [1, 0]
    assert len(legible_part(steps, 503)) == 8001
    assert len(legible_part(503 * steps, 503)) == 101


def test_a_large_map_becomes_the_occupied_share_of_each_block():
    land = np.zeros((4, 4), bool)
    land[0, 2:] = land[3, 3] = True
    np.testing.assert_array_equal(coarsened(land, 3), [(0, 0.5), (0, 0.25)])
    np.testing.assert_array_equal(coarsened(land, 4), land)


def test_placement_laws_match_their_definitions():
    law = placement_law(evofor.Config(size=7, landscape="levy:2"))
    assert law == pytest.approx(np.array([36, 9, 4]) / 49)
    offsets = np.abs(np.mgrid[-100:101, -100:101])
    distances = np.bincount(np.hypot(*offsets).round().astype(int).ravel()) / 201**2
    assert placement_law(evofor.Config(size=201))[:90].sum() == pytest.approx(
        distances[1:91].sum(), rel=0.01
    )


def test_a_landscape_keeps_its_colour_in_any_company():
    def colours(*exponents):
        painted = paint(evofor.Config(landscape=f"levy:{mu}") for mu in exponents)
        return {name: landscape.colour for name, landscape in painted.items()}

    assert colours(2)["levy:2.0"] == colours(1, 1.2, 2, 3)["levy:2.0"]
    assert len(set(colours(*np.arange(20) / 4).values())) == 20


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
