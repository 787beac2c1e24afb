import numpy as np
import pytest

from evofor import simulate_intermittent, simulate_levy
from evofor.stats.bootstrap import objection

RNG = np.random.default_rng(0)
SEARCH = simulate_intermittent(4000, 0.5, 20, 0.2, 0.01)
LEVY = simulate_levy(4000, 1.5, 1, 1)
BROWNIAN = RNG.normal(size=(4000, 2)).cumsum(axis=0)
HEADINGS = RNG.normal(0, 0.4, 4000).cumsum()
PERSISTENT = (RNG.gamma(3, size=(4000, 1)) * np.c_[np.cos(HEADINGS), np.sin(HEADINGS)]).cumsum(0)
NOISY_LEVY = LEVY + RNG.normal(0, 0.25, LEVY.shape)


def ask(verdict, distances, xy, pairs=8000):
    return objection(verdict, np.array(distances, float), pairs, xy, np.arange(len(xy)))


def test_a_true_model_is_confirmed_once_the_other_is_ruled_out():
    assert ask("intermittent", (4, 50), SEARCH) == ask("levy", (90, 40), LEVY) == ""
    assert "not ruled out" in ask("intermittent", (4, 3), SEARCH)
    assert "too short" in ask("intermittent", (4, 50), SEARCH, pairs=900)


def test_the_nearer_of_two_models_is_not_confirmed_unless_it_fits():
    assert "does not fit" in ask("intermittent", (39, 200), SEARCH)
    assert "speak against" in ask("levy", (200, 39), PERSISTENT)
    assert "straight line" in ask("levy", (200, 4), LEVY * [1, 0])


@pytest.mark.parametrize("xy", [BROWNIAN, PERSISTENT, NOISY_LEVY])
def test_one_phase_is_never_confirmed_as_intermittent(xy):
    assert "speak against" in ask("intermittent", (4, 50), xy)
