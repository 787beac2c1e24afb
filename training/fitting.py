"""Fit one small network by Adam, in NumPy alone."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from training.draws import Array

HIDDEN = (104, 48)
EPOCHS, BATCH = 30, 256
RATE, DECAY = 3e-3, 0.08
JITTER = 0.1  # noise on the standardised features, so that no answer hangs on a fine detail

Layers = list[tuple[Array, Array]]  # weights and biases


def fit(inputs: Array, right: Array, seed: int) -> Layers:
    """Maximise the log of the probability that falls on each track's right answers."""
    rng = np.random.default_rng(seed)
    sizes = list(pairwise([inputs.shape[1], *HIDDEN, right.shape[1]]))
    values, gradient, mean, square = np.zeros((4, sum((m + 1) * n for m, n in sizes)), np.float32)
    layers, slopes = _views(values, sizes), _views(gradient, sizes)
    for weights, _ in layers:
        weights[:] = rng.normal(0, len(weights) ** -0.5, weights.shape)
    noise = JITTER * rng.standard_normal((40 * BATCH, inputs.shape[1]), np.float32)
    batches = len(inputs) // BATCH
    for epoch in range(EPOCHS):
        order = rng.permutation(len(inputs))[: batches * BATCH].reshape(batches, BATCH)
        for step, rows in enumerate(order, epoch * batches + 1):
            first = rng.integers(len(noise) - BATCH)
            _descend(layers, slopes, inputs[rows] + noise[first : first + BATCH], right[rows])
            rate = (
                RATE * min(step / 300, 1) * math.cos(math.pi / 2 * step / (EPOCHS * batches)) ** 2
            )
            mean += 0.1 * (gradient + 1e-20 - mean)  # the constants keep subnormal numbers away
            square += 0.005 * (gradient * gradient + 1e-16 - square)
            values -= rate * (mean / np.sqrt(square) + DECAY * values)
            values[np.abs(values) < 1e-10] = 0
    return layers


def scores(layers: Layers, inputs: Array) -> Array:
    return _activities(layers, inputs)[-1]


def temperature(members: Array, right: Array) -> float:
    """What to divide the networks' scores by, for their mean probabilities to be honest."""

    def loss(divisor: float) -> float:
        chances = softmax(members.astype(float) / divisor, axis=-1).mean(axis=0)
        return -np.log((chances * right).sum(axis=1) + 1e-12).mean()

    return minimize_scalar(loss, bounds=(0.5, 3), method="bounded").x


def _views(flat: Array, sizes: list[tuple[int, int]]) -> Layers:
    ends = np.cumsum([(m + 1) * n for m, n in sizes])
    blocks = [
        part.reshape(-1, n) for part, (_, n) in zip(np.split(flat, ends[:-1]), sizes, strict=True)
    ]
    return [(block[:-1], block[-1]) for block in blocks]


def _activities(layers: Layers, inputs: Array) -> list[Array]:
    """Each layer's input, and then the scores."""
    found = [inputs]
    for weights, biases in layers[:-1]:
        found.append(np.maximum(found[-1] @ weights + biases, 0))
    return [*found, found[-1] @ layers[-1][0] + layers[-1][1]]


def _descend(layers: Layers, slopes: Layers, inputs: Array, right: Array) -> None:
    """Fill `slopes` with the gradient of the loss."""
    *entering, final = _activities(layers, inputs)
    odds = np.exp(np.maximum(final - final.max(axis=1, keepdims=True), -25))
    wanted = odds * right
    error = odds / odds.sum(axis=1, keepdims=True) - wanted / wanted.sum(axis=1, keepdims=True)
    error /= len(inputs)
    for depth in reversed(range(len(layers))):
        np.matmul(entering[depth].T, error, out=slopes[depth][0])
        error.sum(axis=0, out=slopes[depth][1])
        if depth:
            error = (error @ layers[depth][0].T) * (entering[depth] > 0)
