import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import evofor
from evofor.model.streams import Purpose, Stream
from evofor.rules import landscapes


@pytest.mark.parametrize(
    "size, radius, density", [(40, 3, 0.2), (41, 2.5, 0.5), (9, 0, 1), (8, 4, 0.1), (7, 50, 0.1)]
)
def test_patches_are_whole_discs_until_the_density_is_reached(size, radius, density):
    stream, expected = Stream(3, Purpose.LANDSCAPE, 0, 0), np.zeros((size, size), bool)
    while expected.sum() < int(density * size**2):
        apart = abs(np.arange(size) - np.c_[list(divmod(stream.below(size**2), size))])
        dx, dy = np.minimum(apart, size - apart)
        expected |= np.add.outer(dx**2, dy**2) <= radius**2
    config = evofor.Config(size=size, landscape=f"Patches: {radius}", density=density, seed=3)
    np.testing.assert_array_equal(evofor.make_landscape(config), expected)


def test_a_row_in_the_table_is_all_that_a_new_landscape_takes(monkeypatch):
    diagonal = landscapes.Kind(lambda config: np.eye(config.size, dtype=bool))
    monkeypatch.setitem(landscapes.LANDSCAPES, "diagonal", diagonal)
    assert evofor.make_landscape(evofor.Config(size=5, landscape="diagonal")).trace() == 5


@pytest.mark.parametrize(
    "landscape, message",
    [
        ("unifrom", 'unknown landscape "unifrom"; did you mean "uniform"'),
        ("hedgerows:3", "those installed are uniform, levy, patches, file"),
        ("patches", "patches:RADIUS"),
        ("patches:-1", "RADIUS from 0 to 10,000"),
        ("uniform:1", 'must be "uniform"'),
        ("os.path/x:join", "or a plug-in's name"),
        ("map:1", "or a plug-in's name"),
    ],
)
def test_an_unknown_or_misshapen_landscape_is_an_error(landscape, message):
    with pytest.raises(evofor.InputError, match=message):
        evofor.Config(landscape=landscape)


@pytest.fixture(scope="module")
def plugged_in(tmp_path_factory):
    """The environment of a process that finds the example plug-in, as pip installs it."""
    folder = tmp_path_factory.mktemp("plug_in")
    shutil.copytree(Path(__file__).parents[2] / "examples/hedgerows", folder / "source")
    install = [
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-index",
        "--no-build-isolation",
        "--no-deps",
        "--target",
    ]
    subprocess.run([sys.executable, *install, folder / "site", folder / "source"], check=True)
    return {"PYTHONPATH": os.pathsep.join([str(folder / "site"), os.environ.get("PYTHONPATH", "")])}


def test_a_plug_in_s_campaign_outlives_the_plug_in(command, plugged_in, tmp_path):
    (tmp_path / "c.toml").write_text(
        "[config]\nsize = 40\nlifespan = 300\npopulation = 6\ngenerations = 5\ndensity = 1\n"
        '[[grid]]\nlandscape = ["Hedgerows:10:2"]'
    )
    done = command("campaign", "run", tmp_path / "c.toml", "-o", tmp_path / "c", env=plugged_in)
    assert done.returncode == 0, done.stderr

    (path,) = (tmp_path / "c/runs").glob("hedgerows-10.0-2.0_*.h5")
    with evofor.open_run(path) as run:
        assert run.landscape.mean() == 0.36
        assert run.provenance["versions"]["evofor-hedgerows"] == "1.0"
        np.testing.assert_array_equal(run.trajectory(2, run.best_agent[2]), run.trajectory(2))
        longer = run.config.replace(generations=6)
    assert [status.state for status in evofor.campaign_status(tmp_path / "c")] == ["finished"]
    report = evofor.write_report(tmp_path / "c", tmp_path / "report", galleries=0, workers=1)
    assert not report.omissions and "hedgerows" in report.page.read_text()
    assert evofor.reevaluate(path, tmp_path / "off.h5", p_cue=0).generations_run == 5
    assert evofor.evolve(longer, path).generations_run == 1
    with pytest.raises(evofor.InputError, match='unknown landscape "hedgerows"'):
        evofor.reevaluate(path, tmp_path / "fresh.h5", seed=1)


@pytest.mark.parametrize(
    "landscape, message",
    [
        ("hedgerows:10", "(hedgerows:hedgerows): TypeError: hedgerows() missing 1"),
        ("hedgerows:ten:2", "only numbers may follow"),
        ("hedgerow:10:2", 'did you mean "hedgerows"'),
    ],
)
def test_a_plug_in_s_failure_is_one_line(command, plugged_in, tmp_path, landscape, message):
    done = command("run", "-o", tmp_path / "r.h5", "--landscape", landscape, env=plugged_in)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and message in done.stderr
    assert not list(tmp_path.iterdir())
