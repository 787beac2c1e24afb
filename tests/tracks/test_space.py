import numpy as np
import pytest
from pyproj import Geod

from evofor import InputError
from evofor.stats.method import MAX_LAG
from evofor.tracks.track import SEVERED


def displacements(track, lag):
    _, first, second = np.intersect1d(track.frames + lag, track.frames, return_indices=True)
    return track.xy[second] - track.xy[first]


@pytest.mark.parametrize("start", [(179.9, 10), (0, 89.9), (-60, -70), (359.9, 45)])
@pytest.mark.parametrize("lag", [1, 39])
def test_projected_distances_are_geodesic_all_along_a_migration(one, start, lag):
    rng, globe, path = np.random.default_rng(0), Geod(ellps="WGS84"), [start]
    for heading, length in zip(rng.normal(60, 50, 600), rng.choice([0, 2e4], 600), strict=True):
        path.append(globe.fwd(*path[-1], heading, length)[:2] if length else path[-1])
    lon, lat = np.transpose(path)
    track = one({"Latitude": lat, "Longitude": lon})
    expected = globe.inv(lon[:-lag], lat[:-lag], lon[lag:], lat[lag:])[2]
    assert np.hypot(*displacements(track, lag).T) == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_x_is_east_even_if_the_user_swaps_the_degrees(one):
    track = one({"lat": [0, 0.01], "lon": [5, 5]}, x="lat", y="lon")
    assert track.xy[1] == pytest.approx([0, 1105.7], abs=0.1)


def test_a_failed_fix_is_a_gap_and_impossible_degrees_an_error(one):
    assert one({"lon": [9, 0, 9.1], "lat": [48, 0, 48], "t": [0, 1, 2]}).xy[1, 0] < 8000
    with pytest.raises(InputError, match="line 3: 9, 95 is no longitude and latitude"):
        one({"lon": [9, 9], "lat": [48, 95]})


def test_a_period_undoes_wrapping_in_every_track(read):
    paths = np.random.default_rng(0).integers(-9, 12, (2, 200, 2)).cumsum(axis=1)
    wrapped = paths % 50 - 25
    for track, path in zip(read(wrapped, period=50).tracks, paths, strict=True):
        assert np.array_equal(track.xy - track.xy[0], path - path[0])
    assert any("give --period" in note for note in read(paths % 200).notes)
    with pytest.raises(InputError, match="more than --period 20"):
        read(wrapped, period=20)


def test_no_pair_spans_a_gap_that_could_hide_a_crossing(one):
    t = np.array([0, 1, 2, 4, 5, 13, 14])
    track = one({"t": t, "x": t % 10, "y": 0}, period=10)
    assert SEVERED > MAX_LAG
    for lag in range(1, 20):
        assert (displacements(track, lag)[:, 0] == lag).all()
    assert len(displacements(track, 5)) == 1


@pytest.mark.parametrize("dx", [[1, 2, 4], [None, 1, 2, 4], [1, 2, 4, None]])
def test_increments_add_up_wherever_the_empty_row_is(one, dx):
    track = one({"t": range(len(dx)), "dx": dx, "dy": 0})
    assert (track.frames.tolist(), track.xy[:, 0].tolist()) == ([0, 1, 2, 3], [0, 1, 3, 7])


@pytest.mark.parametrize(
    "columns",
    [{"dx": [1, 2, None, 8, 16]}, {"dx": [1, 2, 4, 8, 16], "t": [0, 1, 3, 4, 5]}],
)
def test_no_pair_spans_an_unknown_increment(one, columns):
    track = one(columns | {"dy": 0})
    assert displacements(track, 1)[:, 0].tolist() == [1, 2, 8, 16]
    assert displacements(track, 2)[:, 0].tolist() == [3, 24]
    assert not any(len(displacements(track, lag)) for lag in range(3, 10))


def test_a_stand_in_for_lost_positions_is_noted_and_can_be_dropped(read, one):
    path = 500 + np.arange(80.0).reshape(40, 2)
    path[7] = -1
    assert any("row 7 jumps to -1, -1" in note for note in read(path).notes)
    assert one(path, missing=-1).frames.tolist() == [*range(7), *range(8, 40)]


def test_a_stand_in_on_one_axis_is_lost_unless_it_could_be_a_position(read, one):
    path = np.arange(80.0).reshape(40, 2) - 10
    assert len(one(path, missing=0).xy) == 40
    path[7, 0] = -9999
    assert any("give --missing -9999" in note for note in read(path).notes)
    assert one(path, missing=-9999).frames.tolist() == [*range(7), *range(8, 40)]
