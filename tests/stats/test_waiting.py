import numpy as np
import pytest

import evofor


def test_intervals_of_a_worked_case_on_wrapped_sites():
    xy = [[0, 0], [1, 0], [5, 0], [5, 0], [-3, 0], [1, 5], [3, 3]]  # on a side of 5: A B A A C B D
    times = evofor.waiting_times(xy, [1, 1, 0, 0, 0, 0, 1], size=5)
    assert [part.tolist() for part in times] == [[2, 1, 4], [1, 5], [1, 3, 2]]


def test_intervals_account_for_a_stored_lifetime(small_run):
    with evofor.open_run(small_run) as run:
        times = evofor.waiting_times(run.trajectory(), run.hits(), run.config.size)
        endpoints = run.config.lifespan + 1
        assert len(times.new_sites) + 1 == round(run.summary().eta_coverage * endpoints)
    assert len(times.returns) + len(times.new_sites) + 1 == endpoints


def test_survival_is_the_share_at_least_as_long():
    values, shares = evofor.survival([3, 1, 1, 8])
    assert (values.tolist(), shares.tolist()) == ([1, 3, 8], [1, 0.5, 0.25])


def test_tail_ratio_and_running_maximum():
    assert evofor.tail_ratio(np.arange(101)) == 95 / 50
    assert evofor.running_maximum([2, 1, 5, 3]).tolist() == [2, 2, 5, 5]


def test_a_lifetime_without_intervals_gives_nothing():
    returns = evofor.waiting_times([[0, 0], [1, 0]], [0, 0], 9).returns
    assert np.isnan(evofor.tail_ratio(returns))
    assert evofor.survival(returns)[1].size == evofor.running_maximum(returns).size == 0


def test_turns_are_anticlockwise_and_skip_pauses_and_gaps():
    xy = [[0, 0], [1, 0], [1, 0], [1, 2], [1, 3], [2, 3], [0, 3], [np.nan, 0], [5, 5], [6, 6]]
    assert evofor.turn_angles(xy).tolist() == [90, 0, 270, 180]


def test_waiting_times_need_sites_and_matching_hits():
    with pytest.raises(evofor.InputError, match="whole numbers"):
        evofor.waiting_times([[0.5, 0]], [0], 5)
    with pytest.raises(evofor.InputError, match="one value for each"):
        evofor.waiting_times([[0, 0]], [0, 1], 5)
