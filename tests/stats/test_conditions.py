import numpy as np
import pandas as pd
import pytest

import evofor
from evofor.stats.conditions import identity_of, keys_of


def test_replicates_differ_only_in_seed():
    config = evofor.Config(landscape="levy:2", density=0.3, wrap_sensing=True)
    name = "landscape=levy:2.0 density=0.3 wrap_sensing=true"
    off = config.replace(p_cue=0)
    assert identity_of(config.replace(seed=7, record="best")) == (name, 7, 7)
    assert identity_of(off, config) == (f"{name}, evaluated with p_cue=0.0", 42, 42)
    cases = (config,), (off,), (off, config), (off, off), (config, off), (off.replace(seed=1), off)
    assert len({identity_of(*case)[0] for case in cases}) == len(cases)


def test_a_conditions_name_gives_back_its_keys():
    config = evofor.Config(landscape="patches:3", fitness="max(eaten, 1) / (1 + cues)", modes=2)
    assert keys_of(identity_of(config.replace(p_cue=0), config).condition) == {
        "landscape": "patches:3.0",
        "fitness": config.fitness,
        "modes": "2",
        "evaluated_with": "p_cue=0.0",
    }


def test_uncertainty_comes_from_run_level_means():
    seeds = [2**64 - 1] * 4 + [2**64 - 2] + [3] * 2 + [3]
    scores = [0.0, 2.0, 0.5, 1.5, 3.0, 8.0, np.nan, 5.0]
    table = pd.DataFrame(
        {"condition": ["b"] * 7 + ["a"], "seed": np.uint64(seeds), "score": scores}
    )
    table = table.assign(
        trapped=[False] * 5 + [True] * 2 + [False],
        r2_intermittent=0.99,
        r2_levy=0.9,
        r2_persistent=[0.98] * 5 + [-30, np.nan, 0.98],
        levy_exponent=[2, 2, 1e-4, 1.5, 2, 2, np.nan, 2],
        at_bound=["levy_exponent"] * 3 + [""] + ["levy_exponent"] * 2 + ["", "levy_exponent"],
        verdict=["intermittent"] * 5 + ["neither", "unclassified", "levy"],
    )
    b, a = evofor.summarise(table).itertuples()
    assert (b.condition, b.replicates, b.trapped, b.trajectories) == ("b", 3, 1, 7)
    assert (b.score, b.score_untrapped, b.score_well_fitted) == (4, 2, 2)
    assert (b.score_sd, b.gain) == pytest.approx((np.std([1, 3, 8], ddof=1), 0.01))
    assert (b.exponent_on_bound, b.intermittent, b.neither, b.unclassified) == (4, 5, 1, 1)
    assert a.replicates == 1 and np.isnan(a.score_sd)
