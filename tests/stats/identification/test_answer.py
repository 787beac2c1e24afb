import math
import pickle

import numpy as np
import pytest

from evofor import InputError, simulate_intermittent, simulate_levy
from evofor.stats.identification import answer
from evofor.stats.identification.answer import identify
from evofor.stats.identification.features import features
from evofor.stats.identification.steps import read_steps

RNG = np.random.default_rng(1)
BROWNIAN = RNG.normal(size=(3000, 2)).cumsum(axis=0)
SEARCH = simulate_intermittent(3000, 0.5, 10, 0.1, 0.02, seed=1)
LEVY = simulate_levy(8000, 1.5, 1, 1, seed=2)  # a plain case: a third of these are `multiscale`
HEADINGS = (RNG.integers(1, 4, 3000) * (RNG.random(3000) < 0.2)).cumsum() % 4
LATTICE = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])[HEADINGS].cumsum(axis=0)
WAITING = (RNG.normal(size=(3000, 2)) * (RNG.random((3000, 1)) < 0.05)).cumsum(axis=0)
TRACKS = {
    "brownian": (BROWNIAN, "brownian"),
    "pixels": (BROWNIAN.round(), "brownian"),
    "search": (SEARCH, "two-phase"),
    "search in pixels": (SEARCH.round(), "two-phase"),
    "levy": (LEVY, "levy"),
    "lattice": (LATTICE, "persistent"),
    "waiting": (WAITING, "other"),
}


def turned(xy, angle):
    return xy @ [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]


@pytest.mark.parametrize("name", TRACKS)
def test_plain_tracks_get_their_names_with_probabilities(name):
    xy, movement = TRACKS[name]
    found = identify(xy)
    assert (found.movement, found.reason) == (movement, "")
    assert found.probability == max(found.probabilities.values()) > 0.9
    assert sum(found.probabilities.values()) == pytest.approx(1)
    assert identify(xy).probabilities == found.probabilities
    assert (found.phases is None) == (found.parameters is None) == (movement != "two-phase")


@pytest.mark.parametrize("name", TRACKS)
def test_unit_origin_rotation_and_mirroring_change_nothing(name):
    xy = TRACKS[name][0]
    measured, phases = features(read_steps(xy)), identify(xy).phases
    for other in (xy * 1e-300, xy * 3e290, xy[:, ::-1], 0.37 * turned(xy, 1.1) + [5e4, -3e3]):
        np.testing.assert_allclose(features(read_steps(other)), measured, atol=1e-5)
        if phases is not None:
            np.testing.assert_allclose(identify(other).phases, phases, atol=1e-5)


def test_missing_rows_and_skipped_frames_are_the_same_gaps():
    kept = np.random.default_rng(2).random(3000) > 0.1
    by_rows = identify(np.where(kept[:, None], SEARCH, np.nan))
    by_frames = identify(SEARCH[kept], np.flatnonzero(kept) + 10**12)
    assert by_rows.movement == "two-phase"
    assert by_rows.probabilities == by_frames.probabilities
    np.testing.assert_array_equal(by_rows.phases[np.flatnonzero(kept)[:-1]], by_frames.phases)


def test_a_long_gap_is_cut_out_and_left_unlabelled():
    frames, xy = np.arange(3000), SEARCH.copy()
    frames[1500:] += 2**60
    xy[1500:] += 1e7
    found = identify(xy, frames)
    assert np.flatnonzero(np.isnan(found.phases)).tolist() == [1499]
    assert found.parameters["speed"] == pytest.approx(10, rel=0.01)


def test_parameters_are_in_the_units_of_the_track_and_of_dt():
    plain, scaled = identify(SEARCH), identify(3 * SEARCH, 10 * np.arange(3000), dt=0.05)
    factors = {"diffusivity": 18, "speed": 6, "lambda_bd": 2, "lambda_db": 2}
    for name, factor in factors.items():
        assert scaled.parameters[name] == pytest.approx(factor * plain.parameters[name])
        assert scaled.intervals[name] == pytest.approx(factor * np.array(plain.intervals[name]))
    assert scaled.evidence.t == pytest.approx(plain.evidence.t / 2)
    assert scaled.evidence.spread == pytest.approx(9 * plain.evidence.spread)


def test_false_fixes_change_neither_answer_nor_speed():
    for xy, movement in ((LEVY, "levy"), (BROWNIAN, "brownian"), (SEARCH, "two-phase")):
        spiked = xy.copy()
        spiked[[700, 1900]] += [[500, 0], [-9e5, 9e5]]
        assert (found := identify(spiked)).movement == movement
    assert found.parameters["speed"] == pytest.approx(10, rel=0.01)


def test_a_lone_jump_is_left_out():
    assert identify(np.append(BROWNIAN, [[1e5, 0]], axis=0)).movement == "brownian"
    moved = identify(SEARCH + 3000 * (np.arange(3000) > 1000)[:, None])
    assert np.flatnonzero(np.isnan(moved.phases)).tolist() == [1000]
    assert moved.parameters == pytest.approx(identify(SEARCH).parameters, rel=0.02)


@pytest.mark.parametrize(
    "truth", [(0, 5, 0.1, 0.02), (0.02, 50, 0.02, 0.2), (0.5, 1000, 0.1, 0.02)]
)
def test_extreme_searches_give_back_their_parameters(truth):
    found = identify(simulate_intermittent(8000, *truth))
    assert found.phase_model == "flights"
    assert list(found.parameters.values()) == pytest.approx(truth, rel=0.25, abs=1e-6)


def test_a_track_far_outside_the_training_is_undecided():
    assert "unlike every track" in identify(simulate_intermittent(2000, 0.5, 1e6, 0.1, 0.02)).reason


def test_a_short_track_is_at_most_likely_to_be_brownian():
    found = identify(BROWNIAN[:250])
    assert found.movement == "undecided" and "300 points are needed" in found.reason


def test_a_short_track_is_never_levy():
    found = [identify(simulate_levy(999, 1.2, 1, 1, seed=seed)) for seed in range(10)]
    assert {one.movement for one in found} - {"undecided"} == {"multiscale"}
    assert all(one.probabilities["levy"] == 0 and one.power_law > 0 for one in found)


@pytest.mark.parametrize(
    ("xy", "frames", "reason"),
    [
        ([], None, "too short: 0 points"),
        (BROWNIAN[:50], None, "too short: 50 points"),
        (np.full((500, 2), np.nan), None, "too short: 0 points"),
        (np.zeros((500, 2)), None, "stands still"),
        (np.full((500, 2), 1e308), None, "stands still"),
        (np.outer(np.arange(500), [3, 4]), None, "one straight line"),
        (turned(SEARCH * [1, 0], 0.5), None, "one straight line"),
        (np.insert(BROWNIAN, 7, np.inf, axis=0), None, "infinite position, at index 7"),
        (BROWNIAN + 1e14, None, "lost beside the size"),
        (np.append(BROWNIAN, [[1e30, 0]], axis=0), None, "false fix"),
        (BROWNIAN, np.arange(3000) * 5 // 2, "too many gaps"),
        (BROWNIAN, np.arange(3000) + np.arange(3000) // 5 * 1000, "600 unbroken pieces"),
    ],
)
def test_a_track_that_cannot_be_weighed_is_undecided_with_its_reason(xy, frames, reason):
    found = identify(xy, frames)
    assert found.movement == "undecided" and reason in found.reason
    assert np.isnan([found.probability, *found.probabilities.values()]).all()
    assert found.phases is None and found.evidence is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((99, 3)),), "shape"),
        (([["a", "b"]],), "real numbers"),
        ((BROWNIAN, np.arange(5)), "one value for each"),
        ((BROWNIAN, -np.arange(3000)), "must rise"),
        ((BROWNIAN, None, 0), "dt must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        identify(*arguments)


def test_a_long_track_is_weighed_in_parts_which_must_agree():
    search = simulate_intermittent(40_000, 0.5, 10, 0.1, 0.02)
    assert identify(search).phases.shape == (39_999,)
    walk = np.random.default_rng(3).normal(size=(20_000, 2)).cumsum(axis=0)
    mixed = identify(np.concatenate([search[:20_000], search[20_000] + walk]))
    assert mixed.movement == "undecided" and "4 parts disagree" in mixed.reason


def test_an_answer_does_not_pay_for_phases_and_survives_pickling(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(answer, "find_phases", None)
        found = identify(SEARCH)
    assert pickle.loads(pickle.dumps(found)).parameters == found.parameters


def test_the_evidence_shows_what_the_movement_is():
    plain, search = identify(BROWNIAN).evidence, identify(SEARCH).evidence
    assert plain.spread[:5] == pytest.approx(2 * plain.t[:5], rel=0.1)
    assert np.abs([plain.direction_memory, plain.speed_memory]).max() < 2 * plain.chance
    assert search.speed_memory[0] > 10 * search.chance
    assert np.interp(5, search.step_lengths, search.step_survival) == pytest.approx(1 / 6, abs=0.05)
    lattice = identify(LATTICE).evidence
    assert lattice.direction_memory[:2] == pytest.approx([11 / 15, (11 / 15) ** 2], abs=0.04)
    assert identify(LEVY).evidence.run_durations[-1] > 3 * lattice.run_durations[-1]
