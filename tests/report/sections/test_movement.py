from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evofor
from evofor.report.measure.runs import measure_run
from evofor.report.page.content import Figure, Table
from evofor.report.page.formats import as_frame
from evofor.report.page.render import items_of
from evofor.report.palette import PHASE_COLOURS
from evofor.report.sections.outline import outline
from evofor.stats.method import Method
from evofor.stats.movements import COUNTS, WITH_INTERVALS

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
SEARCH = evofor.simulate_intermittent(1500, 0.5, 6, 0.1, 0.02, seed=1)


def parts(study):
    items = list(items_of(list(outline(study, 1))))
    tables = {item.name: as_frame(item) for item in items if isinstance(item, Table)}
    return items[0], tables, {item.name: item for item in items if isinstance(item, Figure)}


@pytest.fixture(scope="module")
def animals(measure, tmp_path_factory):
    """Seven long random walks, a shorter search, a straight line and a stub."""
    folder, rng = tmp_path_factory.mktemp("animals"), np.random.default_rng(0)
    paths = {f"walk{n}": rng.normal(size=(2000, 2)).cumsum(0) for n in range(7)}
    paths |= {"search": SEARCH, "line": np.outer(range(99), [1, 2]), "stub": SEARCH[:20]}
    tables = [
        pd.DataFrame({"track": name, "frame": range(len(xy)), "x": xy[:, 0], "y": xy[:, 1]})
        for name, xy in paths.items()
    ]
    pd.concat(tables).to_csv(folder / "animals.csv", index=False)
    return measure([folder / "animals.csv"], folder / "cache")


def test_the_page_opens_with_the_movement_and_tabulates_two_phases(animals):
    first, tables, _ = parts(animals)
    assert first.startswith("Of 10 tracks, 6 are “brownian”") and "1 is “two-phase”" in first
    (row,) = tables["phases"].to_dict("records")
    expected = evofor.identify(SEARCH).intervals["speed"]
    assert (row["phase_speed_low"], row["phase_speed_high"]) == pytest.approx(expected)
    assert tables["tracks"].set_index("track")["movement_reason"]["stub"].startswith("too short")


def test_each_step_of_a_track_has_its_phases_colour(animals):
    lines = parts(animals)[2]["tracks_1_phases"].draw().axes[0].lines
    drawn = next(line for line in lines if line.get_color() == PHASE_COLOURS["fast"]).get_xydata()
    starts = drawn[:-1][~np.isnan(np.diff(drawn, axis=0)).any(axis=1)]
    np.testing.assert_allclose(starts, SEARCH[:-1][evofor.identify(SEARCH).phases > 0.5])


def test_the_evidence_of_every_answer_is_drawn_before_a_second_of_one(animals):
    axes = parts(animals)[2]["tracks_1_evidence"].draw().axes
    titles = [row.get_title("left").split(",")[0] for row in axes[::5]]
    assert titles[:4] == [
        "walk0: brownian",
        "search: two-phase",
        "walk5: undecided",
        "walk1: brownian",
    ]
    np.testing.assert_allclose(
        axes[6].lines[0].get_ydata(), evofor.identify(SEARCH).evidence.spread
    )


@pytest.mark.parametrize(("last", "threads"), [(9, 1), (9, 2), (30, 1), (30, 2)])
def test_the_report_identifies_the_paths_that_classify_does(last, threads, small_run):
    values = measure_run(small_run, last, 4, Method(), threads)
    table = evofor.classify_many(small_run, last=last, identify=4).table
    summary = evofor.summarise(table).iloc[0]
    assert [values[name] for name in COUNTS.values()] == summary[list(COUNTS.values())].tolist()
    latest = table[table["movement"] != ""].groupby("movement")["generation"].max().to_dict()
    assert {name: found[0] for name, found in values["latest"].items()} == latest


def test_both_records_give_the_same_movements(foragers, measure, tmp_path):
    full, best = (parts(measure([foragers / record], tmp_path)) for record in ("full", "best"))
    assert full[0] == best[0] and "6 identified trajectories" in full[0]
    pd.testing.assert_frame_equal(full[1]["movement"], best[1]["movement"], check_exact=True)


def test_identifying_none_is_measured_anew_and_leaves_no_section(small_run, measure, tmp_path):
    assert "movement" in parts(measure([small_run], tmp_path))[1]
    first, tables, figures = parts(measure([small_run], tmp_path, identify=0))
    assert first.startswith("Evolved runs") and not {"movement", "evidence"} & {*tables, *figures}


def test_a_run_has_the_parameters_of_its_latest_two_phase_path(measure, tmp_path):
    example = Path(__file__).parents[3] / "examples/patchy.toml"
    evofor.evolve(evofor.Config.from_toml(example, modes=2), tmp_path / "run.h5", workers=1)
    _, tables, figures = parts(measure([tmp_path / "run.h5"], tmp_path / "cache"))
    colours = {line.get_color() for line in figures["phases"].draw().axes[0].lines}
    assert set(PHASE_COLOURS.values()) <= colours
    row = tables["runs"].iloc[0]
    paths = evofor.classify_many(row["source"], last=10, identify=3).table
    latest = paths[paths["movement"] == "two-phase"].iloc[-1]
    names = ["phase_model", "fast_share", *WITH_INTERVALS]
    assert row[["phase_generation", *names]].tolist() == latest[["generation", *names]].tolist()
