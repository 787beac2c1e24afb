import shutil

import h5py
import numpy as np
import pytest

import evofor
from evofor.report.page.content import Figure, Table
from evofor.report.page.render import items_of
from evofor.report.sections import tables
from evofor.report.sections.foragers import modes_table
from evofor.report.sections.outline import outline

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "ignore::DeprecationWarning"
)


def words_of(study):
    items = list(items_of(list(outline(study, 10))))
    texts = [item if isinstance(item, str) else item.caption for item in items]
    tabulated = [item for item in items if isinstance(item, Table)]
    return " ".join([*texts, *(column.heading for table in tabulated for column in table.columns)])


def test_modes_are_matched_by_what_they_do_and_not_by_their_place(foragers, measure, tmp_path):
    for place in (0, 1):
        path = shutil.copy(foragers / "full/1.h5", tmp_path / f"{place}.h5")
        with evofor.open_run(path) as run:
            config = run.config.replace(seed=place)
        with h5py.File(path, "r+") as file:
            file.attrs["config"] = config.to_json()
            strategies = np.roll([1, 1, 9, 20 + place, 10, 0], 3 * place)
            file["generations/genomes"][-1] = np.broadcast_to(strategies[:, None], (8, 6, 30))
            file["population/mode_updates"][-1] = np.roll([1800, 600], place)
    study = measure([tmp_path], tmp_path / "cache", last=1)
    local, ranging = modes_table(study.design, study.design.conditions).rows
    assert (local["mode"], local["runs"], local["share"]) == ("local", 2, (0.75, 0))
    assert (ranging["mode"], ranging["median_step"].mean) == ("ranging", 20.5)
    assert (
        "The local mode takes 75% of the time: about 1 site an update: median step 1,"
        in words_of(study)
    )


def test_traps_and_plateaus_are_left_out_beyond_the_papers_forager(foragers, measure, tmp_path):
    study = measure([foragers / "best"], tmp_path)
    words = words_of(study).lower()
    assert "trapped" not in words and "plateau" not in words
    assert {row["trapped"] for row in tables.every_run(study.design).rows} == {None}


def test_the_figures_of_modes_and_groups_are_drawn(foragers, measure, tmp_path):
    (_, _, section, *_) = outline(measure([foragers / "best"], tmp_path), 10)
    figures = {item.name: item for item in items_of([section]) if isinstance(item, Figure)}
    assert len(figures) == 5
    for name in ("group_size", "modes", "lifetimes"):
        evofor.save_figure(figures[name].draw, tmp_path / name)
        assert (tmp_path / f"{name}.pdf").stat().st_size


@pytest.mark.parametrize(
    ("fitness", "meaning"),
    [("energy", "energetic efficiency alone"), ("eaten/(1+cues)", "eaten / (1 + cues)")],
)
def test_the_page_says_what_fitness_is(fitness, meaning, small_config, measure, tmp_path):
    evofor.evolve(small_config.replace(fitness=fitness, generations=2), tmp_path / "run.h5", 1)
    words = words_of(measure([tmp_path], tmp_path / "cache"))
    assert f"Fitness is {meaning}." in words and "product" not in words
