import numpy as np
import pytest

from evofor import InputError, read_tracks


def outline(path, **options):
    return {
        t.name: (t.frames.tolist(), t.xy[:, 0].tolist())
        for t in read_tracks(path, **options).tracks
    }


def test_trackmate_spots_are_sorted_into_their_tracks(exports):
    assert outline(exports / "trackmate.csv") == {
        "2": ([0, 2, 4], [1.5, 2.5, 3.5]),
        "10": ([0, 1, 3], [40.5, 41.5, 43.5]),
    }
    track = read_tracks(exports / "trackmate.csv").tracks[0]
    assert (track.dt, track.time_unit) == (2.5, "s")


def test_older_trackmate_calls_an_untracked_spot_none(one):
    text = "Label,ID,TRACK_ID,POSITION_X,POSITION_Y,FRAME\n"
    assert one(text + "a,1,None,9,9,0\nb,2,None,8,8,0\nc,3,0,1,2,0\nd,4,0,2,3,1\n").name == "0"


def test_trackpy_may_repeat_the_frame_as_its_index(exports):
    assert outline(exports / "trackpy.csv") == {
        "0": ([0, 1, 2], [103.5, 104.25, 105.75]),
        "1": ([0, 2], [33.25, 31.5]),
    }


def test_deeplabcut_needs_a_body_part_and_drops_unlikely_points(exports):
    path = exports / "deeplabcut.csv"
    with pytest.raises(InputError, match='choose one of "snout", "tailbase" with --body-part'):
        read_tracks(path)
    with pytest.raises(InputError, match='no body part "nose"'):
        read_tracks(path, body_part="nose")
    assert outline(path, body_part="Snout") == {"snout": ([0, 1, 3], [10.5, 11.5, 13.5])}
    assert outline(path, body_part="snout", min_likelihood=0.9)["snout"][0] == [0, 1]
    assert outline(path, body_part="snout", min_likelihood=0)["snout"][0] == [0, 1, 2, 3]
    assert outline(path, x=5, y=6)[""] == outline(path, body_part="tailbase")["tailbase"]


def test_each_deeplabcut_individual_is_a_track_and_landmarks_are_not(exports):
    assert outline(exports / "deeplabcut_animals.csv") == {
        "mouse1": ([0, 1, 2], [11.5, 12.5, 13.5]),
        "mouse2": ([0, 2], [31.5, 33.5]),
    }


def test_movebank_follows_the_animal_across_tags_and_the_date_line(exports):
    gull, other = read_tracks(exports / "movebank.csv").tracks
    assert (gull.name, gull.frames.tolist(), gull.dt) == ("007", [0, 1, 2, 4], 3600)
    assert gull.xy[:, 0] == pytest.approx(6_378_137 * np.radians([0, 0.01, 0.03, 0.05]))
    assert (other.name, other.dt, other.time_unit) == ("NA", 900, "s")
