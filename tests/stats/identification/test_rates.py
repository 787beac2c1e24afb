"""A quick version of benchmarks/identification.py, with bounds that allow for its few tracks."""

from importlib import resources

import numpy as np
import pytest

from evofor import identify
from evofor.stats.identification import network


@pytest.mark.parametrize(("points", "count", "right"), [(200, 18, 0.7), (1000, 12, 0.88)])
def test_known_tracks_are_mostly_right_and_seldom_wrong(script_module, points, count, right):
    measures = script_module("known_tracks.measures")
    families = {name: family for name, family in measures.FAMILIES.items() if "AnDi" not in name}
    rates = measures.rates(measures.answers(families, points, count, seed=1))
    assert rates["right"] > right
    assert rates["wrong among decided"] < 0.03 and rates["false, of all"] < 0.012


def test_families_outside_the_training_are_seldom_two_phase_or_levy(script_module):
    unseen = script_module("known_tracks.unseen").UNSEEN
    table = script_module("known_tracks.measures").answers(unseen, 1500, 6, seed=1)
    assert table["false"].mean() < 0.05


def test_phases_and_parameters_are_recovered_through_noise_and_gaps(script_module):
    measures = script_module("known_tracks.measures")
    found = measures.accuracy(measures.estimates("fast search", 8000, 20, seed=1))
    assert found["F1"] > 0.96
    for name, error in zip(measures.PARAMETERS, (0.035, 0.005, 0.16, 0.16), strict=True):
        assert found[f"error of {name}"] < error and found[f"coverage of {name}"] >= 0.8


def test_curving_phases_are_labelled_too(script_module):
    measures = script_module("known_tracks.measures")
    assert measures.estimates("two walks", 1000, 8, seed=1)["F1"].mean() > 0.93


def test_an_evolved_searcher_has_two_phases_that_match_its_modes(script_module):
    table = script_module("known_tracks.evolved").lifetimes("two modes, μ = 3", 1, 10)
    lasting = table[(table["use"] == "both, lasting") & (table["age"] == "late")]
    assert (lasting["movement"] == "two-phase").sum() >= max(0.8 * len(lasting), 3)
    assert lasting["agreement"].mean() > 0.95


def test_a_one_mode_forager_has_no_phases_however_little_it_has_evolved(script_module):
    evolved, measures = (script_module(f"known_tracks.{name}") for name in ("evolved", "measures"))
    founders = measures.tracks("founder", evolved.founder, 3000, 30, seed=1, damage=0)
    answers = [identify(xy).movement for _, xy, _ in founders]
    answers += evolved.lifetimes("one mode, μ = 3", 1, 10)["movement"].tolist()
    assert answers.count("two-phase") <= 1 and answers.count("undecided") < 15


def test_the_stored_network_is_small():
    assert len(resources.files(network.__package__).joinpath(network.FILE).read_bytes()) < 300_000


def test_the_training_runs_and_learns(script_module, monkeypatch):
    examples, fitting = script_module("training.examples"), script_module("training.fitting")
    monkeypatch.setattr(examples, "BATCH", 12)
    monkeypatch.setattr(examples, "WINDOW", 1500)
    batches = [batch for batch in examples.plan(1, 0) if batch.source not in examples.FORAGERS]
    table = np.concatenate([examples.measure(batch) for batch in batches])
    right, measured = np.hsplit(table, [len(network.KINDS)])
    stored = network.stored_network()
    assert (stored.probabilities(measured) * right).sum(axis=1).mean() > 0.7
    inputs = ((measured - stored.centre) / stored.scale).astype(np.float32)
    monkeypatch.setattr(fitting, "BATCH", 32)
    guesses = fitting.scores(fitting.fit(inputs, right, seed=0), inputs).argmax(axis=1)
    assert right[np.arange(len(right)), guesses].mean() > 0.9
