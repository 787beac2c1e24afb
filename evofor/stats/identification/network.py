"""The stored networks, which turn a track's features into a probability for each movement."""

import functools
from importlib import resources
from typing import NamedTuple

import numpy as np

from evofor.stats.checks import Floats

KINDS = ("brownian", "persistent", "two-phase", "levy", "multiscale", "other")
FILE = "network.npz"
LAYERS = 3
CLIP = 6.0  # a feature counts for at most this many standard deviations


class Network(NamedTuple):
    """Several small networks of rectified units, whose probabilities are averaged."""

    centre: Floats
    scale: Floats
    low: Floats
    """With `high`, each feature's range in the training."""
    high: Floats
    weights: list[Floats]
    """For each layer, indexed [network, input, unit]."""
    biases: list[Floats]

    def probabilities(self, features: Floats) -> Floats:
        """From shape (tracks, features) to (tracks, KINDS)."""
        values = ((features - self.centre) / self.scale).clip(-CLIP, CLIP)
        for weights, biases in zip(self.weights, self.biases, strict=True):
            scores = values @ weights + biases
            values = np.maximum(scores, 0)
        odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
        return (odds / odds.sum(axis=-1, keepdims=True)).mean(axis=0)

    def strangeness(self, features: Floats) -> Floats:
        """How far outside the training's ranges each track lies, summed in standard deviations."""
        beyond = np.abs(features - features.clip(self.low, self.high))
        return (beyond / self.scale).sum(axis=-1)


@functools.cache
def stored_network() -> Network:
    source = resources.files(__package__).joinpath(FILE)
    with source.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        arrays = {name: stored[name].astype(float) for name in stored.files}
    centre, scale, low, high = arrays["ranges"]
    return Network(
        centre,
        scale,
        low,
        high,
        weights=[arrays[f"weights_{layer}"] for layer in range(LAYERS)],
        biases=[arrays[f"biases_{layer}"] for layer in range(LAYERS)],
    )
