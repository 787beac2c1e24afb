import gzip
import io

import numpy as np
import pytest

from evofor import InputError

PATHS = np.random.default_rng(0).normal(size=(3, 50, 2)).cumsum(axis=1)
PATHS += 40 * np.arange(3)[:, None, None]


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [PATHS[0], PATHS[0].T, PATHS[0].astype(">f8", order="F"), gzip.compress(saved(PATHS[0]))],
    ids=["rows", "columns", "foreign order", "gzip"],
)
def test_an_array_of_points_is_one_track(one, content):
    assert np.array_equal(one(content).xy, PATHS[0])


@pytest.mark.parametrize("array", [PATHS, PATHS.swapaxes(0, 1)])
def test_a_stack_is_several_tracks(read, array):
    assert np.array_equal([track.xy for track in read(array).tracks], PATHS)


def test_nan_is_a_gap_and_unsigned_numbers_do_not_wrap(one):
    assert one(np.array([[1, 1], [2, 2], [np.nan, 3], [4, 4]])).frames.tolist() == [0, 1, 3]
    assert np.diff(one(np.array([[9, 9], [1, 1], [2, 2]], dtype=np.uint8)).xy[:, 0])[0] == -8


def test_columns_go_by_field_name_or_by_number(one):
    fields = [("id", "S3"), ("time", "M8[s]"), ("X", "f4"), ("Y", "i2")]
    track = one(np.array([("007", 60 * t, t, 0) for t in (0, 1, 3)], dtype=fields))
    assert (track.name, track.frames.tolist(), track.dt) == ("007", [0, 1, 3], 60)
    track = one(np.array([[7.0, t, t, 0] for t in (0, 1, 3)]), track=1, time=2, x=3, y=4)
    assert (track.name, track.frames.tolist()) == ("7", [0, 1, 3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (np.array([{}, {}]), "pickled"),
        (np.zeros(5), r"shape \(5,\)"),
        (np.zeros((0, 2)), "empty"),
        (np.zeros((5, 3)), "3 columns have no names"),
        (np.zeros((5, 2), complex), "complex"),
        (saved(PATHS)[:-8], "incomplete"),
        (saved(PATHS).replace(b"(3, 50, 2), }         ", b"(3, 50000000000, 2), }"), "incomplete"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_array_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
