import shutil
from pathlib import Path

import pytest

from evofor.results.inputs import find_inputs

SAMPLES = Path(__file__).parents[1] / "data" / "tracks"


@pytest.mark.parametrize("pattern", ["", "*"])
def test_tracks_saved_in_two_formats_count_once_unless_both_are_named(pattern, tmp_path):
    twin = shutil.copy(SAMPLES / "format_dlc.h5", tmp_path / "video.h5")
    for name in ("video.csv", "video.txt", "other.xlsx"):
        (tmp_path / name).write_text("x,y")
    found = find_inputs(tmp_path / pattern)
    assert [path.name for path in found.tracks] == ["other.xlsx", "video.csv", "video.txt"]
    assert [omission[:2] for omission in found.omissions] == [(str(twin), "duplicate")]
    found = find_inputs([tmp_path / pattern, twin])
    assert (len(found.tracks), found.runs, found.omissions) == (4, [], [])


@pytest.mark.parametrize("pattern", ["", "*"])
def test_logs_beside_runs_are_not_taken_for_tracks(pattern, small_run, tmp_path):
    run = shutil.copy(small_run, tmp_path / "run.h5")
    (tmp_path / "log.txt").write_text("1 2")
    found = find_inputs(tmp_path / pattern)
    assert (found.runs, found.tracks, found.omissions) == ([run], [], [])


def test_a_named_file_is_a_run_or_tracks_by_its_content(small_run, tmp_path):
    run = shutil.copy(small_run, tmp_path / "run.out")
    (other := tmp_path / "walk.kml").write_text("<kml>")
    found = find_inputs([run, other])
    assert (found.runs, found.tracks) == ([run], [other])
