import json
import shutil
from pathlib import Path

import pytest

import evofor
from evofor.cli import main

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("record", ["full", "best"])
def test_an_unfinished_run_shows_its_generation_and_fitness(
    small_config, small_run, tmp_path, stop_at, assert_same_run, capsys, record
):
    config, out = small_config.replace(record=record), tmp_path / "out.h5"
    stop_at(config, out, 12)
    assert main(["info", f"{out}.partial", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    with evofor.open_run(small_run) as run:
        assert (facts["generation"], facts["fitness"]) == (12, run.fitness[11].max())
    assert not facts["finished"] and not facts["running"]

    evofor.evolve(config, out, progress=lambda done, _: done == 20 and main(["info", str(out)]))
    assert "generation 12 of 50, still running" in capsys.readouterr().out
    evofor.evolve(config, tmp_path / "unwatched.h5")
    assert_same_run(out, tmp_path / "unwatched.h5")


def test_a_run_that_several_versions_worked_on_says_so(tmp_path, capsys):
    old = shutil.copy(DATA / "run_v1.h5", tmp_path / "old.h5")
    main(["info", str(old)])
    assert "several versions" not in capsys.readouterr().out
    with evofor.open_run(old) as run:
        longer = run.config.replace(generations=9)
    evofor.evolve(longer, old)
    main(["info", str(old)])
    spans = f"0.1.0 from generation 0, {evofor.__version__} from generation 6"
    assert f"several versions of evofor worked on it: {spans}" in capsys.readouterr().out


def test_modes_are_described_in_words_and_never_called_trapped(capsys):
    main(["info", str(DATA / "run_v2.h5")])
    text = capsys.readouterr().out
    assert all(part in text for part in ("local (mode", "ranging (mode", "% of the time", "join"))
    assert "trapped" not in text
