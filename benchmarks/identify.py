"""The time of `evofor.identify`, and its phases beside those of hmmlearn."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from hmmlearn.hmm import GaussianHMM
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits
from timing import best_seconds, print_machine, print_ratio

from evofor.stats.identification.answer import identify

sys.path.insert(0, str(Path(__file__).parents[1] / "analysis"))
from known_tracks import measures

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


def compare(name: str) -> None:
    seconds, scores = [], []
    drawn = measures.tracks(name, measures.FAMILIES[name], POINTS, TRACKS, SEED, damage=2)
    for known, xy, frames in drawn:
        ways = {
            way.__name__: partial(way, xy, frames) for way in (identify, our_phases, their_phases)
        }
        seconds.append(list(best_seconds(ways, 2).values()))
        true = measures.truly_fast(known, frames)
        scores.append([measures.f1(way(xy, frames), true) for way in (our_phases, their_phases)])
    answer, ours, theirs = 1000 * np.mean(seconds, axis=0)
    print(f"{name}, {POINTS:,} points with noise and gaps")
    print_ratio("ms for an answer", answer, at_most=8)
    print_ratio("ms with phases", ours, at_most=30)
    print_ratio("ms for hmmlearn's phases", theirs)
    for whose, score in zip(("ours", "hmmlearn"), np.mean(scores, axis=0), strict=True):
        print_ratio(f"F1 of the fast phase, {whose}", score)


def growth() -> None:
    _, xy, _ = next(
        measures.tracks("growth", measures.FAMILIES["slow search"], 400_000, 1, SEED, 1)
    )
    lengths = (200, 1000, 8000, 400_000)
    print("One track, cut to several lengths")
    for what, way in (("an answer", identify), ("phases", our_phases)):
        seconds = best_seconds({str(n): partial(way, xy[:n]) for n in lengths}, 2)
        for points in lengths:
            print_ratio(
                f"µs a point for {what}, {points:,} points", 1e6 * seconds[str(points)] / points
            )


if __name__ == "__main__":
    print_machine()
    with threadpool_limits(1):
        for family in ("fast search", "slow search", "two walks"):
            compare(family)
        growth()
