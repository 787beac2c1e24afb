import argparse
import subprocess
import sys

import pytest

from evofor import InputError, TrackOptions, read_tracks
from evofor.cli.track_options import add_track_arguments, track_options
from evofor.tracks import is_track_file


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
    assert all(map(is_track_file, ["a.CSV", "a.tsv.gz", "b/a.npy"]))
    assert not any(map(is_track_file, ["run.h5", "a.gz", "csv"]))


def test_the_flags_import_no_heavy_library():
    code = "import sys, evofor.cli.track_options; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pyproj"} & set(loaded)
