import numpy as np
import pytest
from scipy.spatial.distance import jensenshannon

import evofor


def test_the_histogram_pools_the_step_loci_of_a_population():
    genomes = np.array([[[1, 1], [9, 9], [0, 0]], [[4, 1], [9, 9], [0, 0]]])
    assert evofor.step_histogram(genomes, size=9).tolist() == [0.75, 0, 0, 0.25]
    with pytest.raises(evofor.InputError, match="from 1 to 3"):
        evofor.step_histogram(genomes, size=7)
    two_modes = np.concatenate([genomes, genomes + 1], axis=1)
    assert (8 * evofor.step_histogram(two_modes, 9, max_step=5)).tolist() == [3, 3, 0, 1, 1]


def test_jensen_shannon_is_the_divergence_in_bits():
    p, q = [5, 0, 1, 2], [0.1, 0.3, 0, 0.6]
    assert evofor.jensen_shannon(p, q) == pytest.approx(jensenshannon(p, q, base=2) ** 2)
    assert evofor.jensen_shannon([[1, 0], [0, 1]], [1, 0]).tolist() == [0, 1]


def test_a_runs_divergence_is_from_its_founders(small_run, monkeypatch):
    monkeypatch.setattr("evofor.stats.plateau._VALUES_AT_ONCE", 7500)
    with evofor.open_run(small_run) as run:
        counts = [np.bincount(run.genomes(g)[:, 0].ravel(), minlength=31) for g in range(50)]
        expected = [jensenshannon(row, counts[0], base=2) ** 2 for row in counts]
        np.testing.assert_allclose(evofor.step_divergence(run), expected, atol=1e-12)


def test_the_plateau_is_where_both_trailing_slopes_stay_low():
    generations = np.arange(900)
    fitness, divergence = 1e-3 * generations.clip(0, 200), 2e-3 * generations.clip(0, 320)
    fitness[420] += 0.5  # breaks the first level stretch

    def is_level(g):
        window = slice(g - 99, g + 1)
        slopes = np.polyfit(generations[window], np.c_[fitness, divergence][window], 1)[0]
        return (np.abs(slopes) < [2e-4, 5e-4]).all()

    level = {g: is_level(g) for g in range(151, 900)}
    expected = next(g for g in level if all(level[g + k] for k in range(50)))
    assert evofor.plateau_generation(fitness, divergence) == expected > 420


def test_a_level_run_reaches_the_plateau_at_the_earliest_allowed_generation():
    assert evofor.plateau_generation(np.ones(201), np.ones(201)) == 151


def test_a_short_or_still_rising_run_has_no_plateau():
    assert evofor.plateau_generation(np.ones(200), np.ones(200)) is None
    assert evofor.plateau_generation(np.arange(900) * 3e-4, np.ones(900)) is None
