import numpy as np
import pytest

import evofor
from evofor.model.modes import mode_names, modes_of

SCAN, TRAVEL = [[1] * 36, [1] * 36, range(36)], [[60] * 36, [10] * 36, [0] * 36]
CREEP = [[60] * 36, [1] * 36, [0] * 36]  # as slow as SCAN, but straight


def modes(lists, shares):
    genomes = np.concatenate(lists)[None].astype(np.int16)
    return modes_of(genomes, np.zeros((1, len(lists), 4)), shares, 36)


@pytest.mark.parametrize("ranging", [TRAVEL, CREEP])
def test_modes_are_matched_by_what_they_do_and_not_by_their_place(ranging):
    first, second = modes([SCAN, ranging], [0.7, 0.3]), modes([ranging, SCAN], [0.3, 0.7])
    assert [mode.index for mode in (*first, *second)] == [0, 1, 1, 0]
    assert [mode.share for mode in first] == [mode.share for mode in second] == [0.7, 0.3]
    assert mode_names(first) == ["local", "ranging"]


def test_a_mode_s_figures_are_those_of_its_walk():
    scan, travel = modes([SCAN, TRAVEL], [0.995, 0.005])
    assert (scan.median_turn, scan.pace, scan.reach) == (90, 1, pytest.approx(20**0.5))
    assert (travel.median_step, travel.median_speed, travel.pace, travel.reach) == (60, 10, 10, 200)
    assert mode_names([scan, travel]) == ["main", "unused"]


@pytest.mark.parametrize("keys", [{"modes": 2}, {"group_size": 2}, {"max_speed": 2}])
def test_only_the_paper_s_forager_can_be_trapped(keys):
    genomes = np.array([CREEP * keys.get("modes", 1)], np.int16)
    assert evofor.Summary.of(1, [0, 0, 0], genomes, evofor.Config()).trapped
    summary = evofor.Summary.of(1, [0, 0, 0], genomes, evofor.Config(**keys))
    assert not summary.trapped and not summary.can_be_trapped
