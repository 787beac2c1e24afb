import numpy as np
import pytest

from evofor import InputError


def test_a_column_of_hemispheres_gives_the_sign(sample, m2):
    assert m2(sample("hemisphere_columns.csv").tracks[0]) == (59, pytest.approx(10_000, abs=5))


@pytest.mark.parametrize(
    "columns",
    [
        {"lat": [0.5, 0.5], "a": ["S", "N"], "lon": [0.25, 0.25], "b": ["east", "WEST"]},
        {"lat": [-0.5, 0.5], "lon": [0.25, 0.25], "NS": ["S", "N"], "lon_dir": ["E", "W"]},
        {"lat": ["0.5S", "0,5° N"], "lon": ["E0.25", "W 0.25"], "t": [0, 1], "z": 1},
        {"lat": ["0°30'S", "0°30′00″N"], "lon": ["0°15'", "-0°15'"], "t": [0, 1], "z": 1},
    ],
)
def test_every_way_to_state_a_hemisphere_gives_the_signed_degrees(one, columns):
    assert np.array_equal(one(columns).xy, one({"lat": [-0.5, 0.5], "lon": [0.25, -0.25]}).xy)


def test_a_row_without_its_hemisphere_is_refused(read):
    with pytest.raises(InputError, match=r'line 3, "E/W": "" is no hemisphere'):
        read("lat,lon,E/W\n1,2,W\n1,3,\n")


def test_degrees_under_x_and_y_get_a_warning(sample, m2):
    assert "--coordinates degrees" in sample("lonlat_as_xy.csv").warnings[0]
    assert not sample("lonlat_as_xy.csv", coordinates="positions").warnings
    track = sample("lonlat_as_xy.csv", coordinates="degrees").tracks[0]
    assert m2(track) == (59, pytest.approx(10_003, abs=1))


def test_a_stated_unit_of_length_is_no_angle(read, one):
    x = 10 + np.arange(30) / 1000
    assert read({"x": x, "y": 60}).warnings and not read({"x (m)": x, "y (m)": 60}).warnings
    assert np.array_equal(one({"lon (m)": x, "lat (m)": 60}).xy[:, 0], x)


def test_a_score_drops_points_at_the_users_word(sample, m2):
    kept = sample("sleap_low_score.csv", body_part="head")
    assert "--min-likelihood" in kept.warnings[0] and len(kept.tracks[0].xy) == 60
    for least in (0.5, 0.6):
        tracks = sample("sleap_low_score.csv", body_part="head", min_likelihood=least).tracks
        assert [(len(track.xy), m2(track)[1]) for track in tracks] == [(59, pytest.approx(1))] * 2


def test_feet_are_converted_and_an_unknown_unit_is_warned_of(read):
    assert read("x (m),y (ft)\n1,10\n2,20\n").tracks[0].xy[0] == pytest.approx([1, 3.048])
    assert "y in chains" in read("x (m),y (chains)\n1,10\n2,20\n").warnings[0]


def test_a_row_that_is_not_visible_is_a_gap_in_eastings_too(one):
    track = one({"utm-easting": [1, 900, 3, 4], "utm-northing": 5, "visible": list("TFTT")})
    assert track.frames.tolist() == [0, 2, 3]


def test_a_stand_in_is_found_in_single_precision(one):
    track = one(np.array([[1, 1], [-999.9, -999.9], [3, 1], [4, 1]], np.float32), missing=-999.9)
    assert track.frames.tolist() == [0, 2, 3]
