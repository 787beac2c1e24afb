"""The time of `evofor.identify`, and its phases beside those of hmmlearn."""

from collections.abc import Callable

import numpy as np
from hmmlearn.hmm import GaussianHMM
from known_tracks import measures
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits
from timing import cpu_seconds, print_machine, print_ratio

from evofor import identify, simulate_intermittent

POINTS, TRACKS, SEED = 8000, 12, 7
Array = NDArray[np.float64]


def our_phases(xy: Array, frames: Array | None = None) -> NDArray[np.bool_]:
    shares = identify(xy, frames).phases
    return np.zeros(len(xy) - 1, bool) if shares is None else shares > 0.5


def their_phases(xy: Array, frames: Array) -> NDArray[np.bool_]:
    """Two Gaussian states of the speed, started from the slow and the fast end of its range."""
    speeds = (np.hypot(*np.diff(xy, axis=0).T) / np.diff(frames))[:, None]
    model = GaussianHMM(2, n_iter=100, tol=0.3, init_params="", implementation="scaling")
    model.startprob_, model.transmat_ = [0.5, 0.5], [[0.95, 0.05], [0.05, 0.95]]
    model.means_ = np.quantile(speeds, [0.25, 0.999], axis=0)
    model.covars_ = model.means_**2 / 4
    return model.fit(speeds).predict(speeds) == model.means_.argmax()


def least(work: Callable[..., object], *arguments: object, rounds: int = 3) -> float:
    return min(cpu_seconds(work, *arguments) for _ in range(rounds))


def compare(name: str) -> None:
    seconds, scores = [], []
    drawn = measures.tracks(name, measures.FAMILIES[name], POINTS, TRACKS, SEED, damage=2)
    for known, xy, frames in drawn:
        if identify(xy, frames).movement != "two-phase":
            continue
        seconds.append([least(way, xy, frames) for way in (identify, our_phases, their_phases)])
        true = measures.truly_fast(known, frames)
        scores.append([measures.f1(way(xy, frames), true) for way in (our_phases, their_phases)])
    answer, ours, theirs = 1000 * np.mean(seconds, axis=0)
    print(f"{name}, {POINTS:,} points with noise and gaps: {len(scores)} of {TRACKS} are two-phase")
    print_ratio("CPU ms for an answer", answer, at_most=8)
    print_ratio("CPU ms with phases", ours, at_most=30)
    print_ratio("CPU ms for hmmlearn's phases", theirs)
    for whose, score in zip(("ours", "hmmlearn"), np.mean(scores, axis=0), strict=True):
        print_ratio(f"F1 of the fast phase, {whose}", score)


def growth() -> None:
    xy = simulate_intermittent(400_000, 0.5, 5, 0.1, 0.05)
    print("One track, cut to several lengths")
    for what, way in (("an answer", identify), ("phases", our_phases)):
        for points in (200, 1000, 8000, len(xy)):
            seconds = least(way, xy[:points], rounds=2)
            print_ratio(f"CPU µs a point for {what}, {points:,} points", 1e6 * seconds / points)


if __name__ == "__main__":
    print_machine()
    with threadpool_limits(1):
        for family in ("fast search", "slow search", "two walks"):
            compare(family)
        growth()
