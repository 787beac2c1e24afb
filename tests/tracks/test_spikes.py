import numpy as np
import pytest

from evofor import simulate_intermittent, simulate_levy


def walk(points=600):
    return np.random.default_rng(0).normal(size=(points, 2)).cumsum(axis=0)


def test_one_bad_fix_is_named_and_can_be_dropped(sample, m2):
    (warning,) = sample("spike_one.csv").warnings
    assert "(line 1002)" in warning and "--drop-spikes" in warning
    for file in (sample("spike_one.csv", drop_spikes=True), sample("spike_clean.csv")):
        assert not file.warnings and m2(file.tracks[0])[1] == pytest.approx(0.895, abs=0.001)


def test_spikes_of_all_sizes_in_runs_and_beside_gaps_become_gaps(one):
    xy = walk()
    xy[50] += 1e6
    xy[[100, 101, 102]] += 300
    xy[200], xy[201] = xy[200] + (90, 0), xy[201] + (0, 90)
    xy[299], xy[300] = np.nan, xy[300] - 200
    lost = set(range(600)) - set(one(xy, drop_spikes=True).frames.tolist())
    assert lost == {50, 100, 101, 102, 200, 201, 299, 300}


def test_a_fix_on_another_continent_leaves_no_trace_once_dropped(one):
    degrees = walk() / 1000 + (10, 60)
    clean, bad = degrees.copy(), degrees.copy()
    clean[300], bad[300] = np.nan, (-120, -30)
    dropped = one(bad, coordinates="degrees", drop_spikes=True)
    assert np.array_equal(dropped.xy, one(clean, coordinates="degrees").xy)


def test_a_long_flight_or_a_trip_during_a_gap_is_no_spike(read):
    flight, trip = walk(), walk()
    flight[300:] += 500
    trip[300] += 100
    trip[200:300] = trip[301:400] = np.nan
    for xy in (flight, trip):
        assert not any("spikes" in warning for warning in read(xy).warnings)


def test_true_searches_have_no_spikes(read):
    rng = np.random.default_rng(0)
    jumps = (1 + rng.pareto(1.5, (20, 2000))) * np.exp(2j * np.pi * rng.random((20, 2000)))
    paths = [np.column_stack([z.real, z.imag]) for z in jumps.cumsum(axis=1)]
    paths += [simulate_levy(2000, 1.5, 1, 1, seed=seed) for seed in range(20)]
    paths += [simulate_intermittent(2000, 0.05, 5, 0.5, 0.02, seed=seed) for seed in range(20)]
    assert not any("spikes" in warning for warning in read(np.array(paths)).warnings)
