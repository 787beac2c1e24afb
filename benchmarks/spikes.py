"""How often true searches set off the warning of spikes, and how often a bad fix does.

python benchmarks/spikes.py [--tracks N]
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evofor import read_tracks, simulate_intermittent, simulate_levy

Path = NDArray[np.float64]
Family = Callable[[int, np.random.Generator], Path]
LENGTHS = (50, 200, 2000)


def levy_walk(points: int, rng: np.random.Generator) -> Path:
    exponent, tau0 = rng.uniform(1.1, 2), 10 ** rng.uniform(-1, 1)
    return simulate_levy(points, exponent, tau0, 1, seed=int(rng.integers(2**62)))


def levy_flight(points: int, rng: np.random.Generator) -> Path:
    lengths = 1 + rng.pareto(rng.uniform(0.5, 2), points)
    path = np.cumsum(lengths * np.exp(2j * np.pi * rng.random(points)))
    return np.column_stack([path.real, path.imag])


def intermittent(points: int, rng: np.random.Generator) -> Path:
    speed, landing, take_off = 10 ** rng.uniform((0.3, -2, -2.5), (1.5, 0, -0.5))
    seed = int(rng.integers(2**62))
    return simulate_intermittent(points, 0.25, speed, landing, take_off, seed=seed)


def brownian(points: int, rng: np.random.Generator) -> Path:
    return rng.normal(0, 0.5**0.5, (points, 2)).cumsum(axis=0)


def families() -> Iterator[tuple[str, Family]]:
    yield "Lévy walk", levy_walk
    yield "Lévy flight", levy_flight
    yield "intermittent search", intermittent
    yield "Brownian motion", brownian
    for size in (10, 30):

        def spiked(points: int, rng: np.random.Generator, size: int = size) -> Path:
            path = brownian(points, rng)
            path[rng.integers(1, points - 1), 0] += size
            return path

        yield f"the same, one fix {size} steps off", spiked


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tracks", type=int, default=1000)
    count = parser.parse_args().tracks
    print(f"{f'Of {count} tracks, by points':36}" + "".join(f"{n:8}" for n in LENGTHS))
    rng = np.random.default_rng(0)
    for name, family in families():
        shares = []
        for points in LENGTHS:
            xy = np.concatenate([family(points, rng) for _ in range(count)])
            table = pd.DataFrame(xy, columns=["x", "y"]).assign(track=np.arange(len(xy)) // points)
            tracks = read_tracks(table, drop_spikes=True, warn=False).tracks
            shares.append(np.mean([len(track.xy) < points for track in tracks]))
        print(f"{name:36}" + "".join(f"{share:8.2%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
