from itertools import pairwise

import numpy as np


def pairs(steps):
    return set(pairwise(map(tuple, steps.tolist())))


def test_a_surrogate_takes_only_the_paths_own_turns_in_a_new_order(script):
    rng = np.random.default_rng(0)
    steps = rng.choice([(1, 0), (0, 1), (-1, -1), (-1, 1), (0, -1), (1, 1)], 30)
    made = script("study.surrogates").surrogates(steps, 3, rng)
    assert made.shape == (3, 30, 2)
    for surrogate in made:
        assert pairs(surrogate) <= pairs(np.vstack([steps, steps[:1]]))
        assert not any(np.array_equal(surrogate, np.roll(steps, k, axis=0)) for k in range(30))


def test_surrogates_expose_the_controls_of_two_phases_and_no_others(script):
    phases, rng, found = script("study.phases"), np.random.default_rng(0), {}
    for name, lists in phases.CONTROLS.items():
        row = phases.against_surrogates(phases.control_paths(lists, 8000, seed=0)[0], rng)
        found[name] = [memory for memory in ("speed", "straightness") if row[memory] > 0.02]
    assert found == {
        "one phase: curving": [],
        "one phase: run and tumble": [],
        "two phases: in speed": ["speed", "straightness"],
        "two phases: in turning": ["straightness"],
    }
