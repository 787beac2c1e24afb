import argparse
import subprocess
import sys

import pytest

from evofor import InputError, TrackOptions, read_tracks
from evofor.cli.track_options import add_track_arguments, track_options
from evofor.tracks import TrackWarning, is_track_file


def test_flags_become_options():
    add_track_arguments(parser := argparse.ArgumentParser())
    assert track_options(parser.parse_args([])) == TrackOptions()
    args = parser.parse_args(["--x", "a", "--period", "503", "--date-order", "DMY"])
    assert track_options(args) == TrackOptions(x="a", period=503, date_order="dmy")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": 0}, "--period must be a positive number"),
        ({"dt": "nan"}, "--dt must be"),
        ({"min_likelihood": 60}, "from 0 to 1"),
        ({"date_order": "uk"}, "one of dmy, mdy, ymd"),
        ({"period": 5, "coordinates": "degrees"}, "not for degrees"),
        ({"encoding": "klingon"}, "--encoding klingon"),
        ({"bodypart": "a"}, 'did you mean "body_part"'),
    ],
)
def test_a_bad_option_is_refused(exports, options, message):
    with pytest.raises(InputError, match=message):
        read_tracks(exports / "trackpy.csv", **options)


def test_tracking_files_are_told_by_their_names():
    assert all(map(is_track_file, ["a.CSV", "a.tsv.gz", "b/a.npy", "a.XLSX", "a.gpx", "a.parquet"]))
    assert not any(map(is_track_file, ["run.h5", "a.gz", "csv", "~$open.xlsx"]))


def test_the_flags_import_no_heavy_library():
    code = "import sys, evofor.cli.track_options; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pyproj"} & set(loaded)


@pytest.mark.parametrize(
    "option",
    [
        {"period": 100},
        {"missing": -1},
        {"jitter": 0.25},
        {"duplicates": "first"},
        {"date_order": "dmy"},
        {"body_part": "nose"},
        {"min_likelihood": 0.6},
        {"drop_spikes": True},
        {"blank_rows": "gaps"},
        {"sheet": 1},
        {"track": "blocks"},
        {"track": "columns"},
        {"time_format": "hhmm", "time": "none"},
    ],
    ids=lambda option: next(iter(option)),
)
def test_a_flag_that_finds_nothing_to_act_on_says_so(read, option):
    text = "frame,x,y\n0,1,2\n1,2,3\n2,3,3\n"
    (warning,) = read(text, **option).warnings
    assert warning.startswith("--" + next(iter(option)).replace("_", "-"))
    assert "has no effect" in warning and not read(text).warnings


def test_doubts_reach_a_program_as_warnings(exports):
    with pytest.warns(TrackWarning, match=r"spike_one\.csv: .*line 1002") as caught:
        read_tracks(exports / "spike_one.csv")
    assert [warning.filename for warning in caught] == [__file__]
