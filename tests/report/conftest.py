"""Small runs, and what a report measures and tabulates about them, without the cost of drawing."""

import csv
import shutil

import h5py
import pytest

import evofor
from evofor.report.measure.study import measure_study
from evofor.report.page.formats import as_frame
from evofor.results.inputs import find_inputs
from evofor.results.pool import Pool
from evofor.stats.method import Method

CAMPAIGN = """
[config]
size = 101
lifespan = 400
population = 6
generations = 24
[[grid]]
landscape = ["uniform", "levy:2.0"]
replicates = 3
[[grid]]
landscape = "uniform"
size = 61
[[grid]]
landscape = "uniform"
fitness = "energy"
"""


@pytest.fixture(scope="session")
def campaign(tmp_path_factory):
    """Eight runs. Lévy replicate 0 is made to look trapped, and uniform is replayed without cue."""
    folder = tmp_path_factory.mktemp("campaign")
    (folder / "grid.toml").write_text(CAMPAIGN)
    evofor.run_campaign(folder / "grid.toml", folder, workers=1)
    with h5py.File(next(folder.glob("runs/levy*_r0_*.h5")), "r+") as file:
        file["generations/genomes"][-1, :, :2] = [[20], [1]]
    for path in folder.glob("runs/uniform_lifespan*size-101*.h5"):
        evofor.reevaluate(path, folder / "cue_off" / path.name, workers=1, p_cue=0)
    return folder


@pytest.fixture
def campaign_copy(campaign, tmp_path):
    return shutil.copytree(campaign, tmp_path / "copy", ignore=shutil.ignore_patterns("cue_off"))


@pytest.fixture(scope="session")
def measure():
    def run(paths, cache, last=10, method=None, options=None, validation=0, identify=3):
        cache.mkdir(exist_ok=True)
        method, options = method or Method(), options or evofor.TrackOptions()
        with Pool(1) as pool:
            return measure_study(
                find_inputs(paths), cache, pool, last, method, options, validation, identify
            )

    return run


@pytest.fixture(scope="session")
def study(campaign, measure, tmp_path_factory):
    return measure([campaign], tmp_path_factory.mktemp("cache"), validation=10)


@pytest.fixture(scope="session")
def read_csv():
    def read(path):
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def saved_rows(read_csv, tmp_path):
    def save(table):
        (tmp_path / "table.csv").unlink(missing_ok=True)
        evofor.save_table(as_frame(table), tmp_path / "table.csv")
        return read_csv(tmp_path / "table.csv")

    return save


@pytest.fixture(scope="session")
def foragers(tmp_path_factory):
    """Runs of two modes, alone and in groups, in a folder for each `record`."""
    folder = tmp_path_factory.mktemp("foragers")
    config = evofor.Config(size=61, landscape="patches:4", lifespan=300, population=8, modes=2)
    config = config.replace(generations=25, fitness="intake", cue_radius=2)
    for record in ("full", "best"):
        for size in (1, 4):
            keys = {"record": record, "group_size": size, "evolve_join": size > 1}
            evofor.evolve(config.replace(**keys), folder / record / f"{size}.h5", workers=1)
    return folder
