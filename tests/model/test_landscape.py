import math

import numpy as np
import pytest

import evofor
from evofor.model.streams import Purpose, Stream


@pytest.mark.parametrize(
    "landscape, occupancy",
    [
        ("uniform", 0.15),
        ("levy:1.0", 0.1375),
        ("levy:1.5", 0.1308),
        ("levy:2.0", 0.1166),
        ("levy:2.5", 0.0950),
        ("levy:3.0", 0.0728),
    ],
)
def test_mean_occupancy_is_that_of_the_real_valued_placement_walk(landscape, occupancy):
    maps = [evofor.make_landscape(evofor.Config(landscape=landscape, seed=k)) for k in range(40)]
    assert (maps[0].dtype, maps[0].shape) == (bool, (503, 503))
    assert np.mean(maps) == pytest.approx(occupancy, abs=0.002)


def test_levy_dust_is_the_placement_walk_written_plainly():
    size, stream = 37, Stream(5, Purpose.LANDSCAPE, 0, 0)
    cumulative = np.cumsum(np.arange(1, size // 2 + 1) ** -1.5)
    expected = np.zeros((size, size), bool)
    x, y = ((stream.word() >> 11) / 2**53 * size for _ in "xy")
    for _ in range(math.floor(0.2 * size**2)):
        length = 1 + np.searchsorted(cumulative, (stream.word() >> 11) / 2**53 * cumulative[-1])
        cos, sin = stream.heading()
        x, y = (x + length * cos) % size, (y + length * sin) % size
        expected[math.floor(x), math.floor(y)] = True
    config = evofor.Config(size=size, landscape="levy:1.5", density=0.2, seed=5)
    np.testing.assert_array_equal(evofor.make_landscape(config), expected)


def test_densities_of_zero_and_one_give_empty_and_full_maps():
    assert evofor.make_landscape(evofor.Config(size=9, density=1)).all()
    for landscape in ("uniform", "levy:2"):
        assert not evofor.make_landscape(evofor.Config(density=0, landscape=landscape)).any()


def test_a_user_s_map_sets_the_size_and_counts_by_content(tmp_path):
    mask = np.random.default_rng(0).random((23, 23)) < 0.2
    for name in ("a", "b"):
        np.save(tmp_path / f"{name}.npy", mask)
    first, second = (evofor.Config(landscape=f"file:{tmp_path}/{name}.npy") for name in "ab")
    assert first.size == 23 and not first.differences(second)
    np.testing.assert_array_equal(evofor.make_landscape(first), mask)

    np.save(tmp_path / "a.npy", np.eye(23, dtype=np.uint16))
    assert evofor.Config(landscape=f"file:{tmp_path}/a.npy").differences(second) == ["landscape"]
    with pytest.raises(evofor.InputError, match="has changed"):
        evofor.make_landscape(first)
    with pytest.raises(evofor.InputError, match="fixes size at 23"):
        second.replace(size=24)
    with pytest.raises(evofor.InputError, match="leave size out"):
        evofor.Config(landscape=f"file:{tmp_path}/b.npy", size=24)
