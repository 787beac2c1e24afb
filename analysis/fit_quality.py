"""Set the classifier's fits against a slow many-start SciPy search, on evolved and synthetic paths.

The search shares only the models' moment functions with the classifier. It works on the physical
parameters, scale included, and uses the Lévy walk's moments directly, not through a table.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

import evofor

SETS = ("intermittent", "levy", "hard_levy")
LANDSCAPES = ("uniform", "levy:1.0", "levy:2.0", "levy:3.0")
LENGTH, RATE, TIME = (1e-9, 1e9), (1e-7, 1e6), (1e-6, 1e7)
# For each model: its moments, then its parameters' bounds and the ranges of their starting values.
MODELS: dict[str, Any] = {
    "intermittent": (
        evofor.intermittent_moments,
        [LENGTH, LENGTH, RATE, (1e-12, 1e6)],
        [(1e-3, 10), (0.3, 100), (1e-3, 30), (1e-5, 100)],
    ),
    "levy": (evofor.levy_moments, [(1e-4, 2), TIME, LENGTH], [(0.3, 2), (1e-4, 100), (0.3, 30)]),
    "persistent": (evofor.persistent_moments, [TIME, LENGTH], [(0.01, 1000), (0.3, 30)]),
}


def paths(count: int) -> Iterator[tuple[str, np.ndarray]]:
    """Half are evolved, from first generations to last, and half come from the synthetic sets."""
    with tempfile.TemporaryDirectory() as folder:
        for index, landscape in enumerate(LANDSCAPES):
            file = Path(folder, f"{index}.h5")
            evofor.evolve(evofor.Config(landscape=landscape, generations=600), file)
            with evofor.open_run(file) as run:
                for generation in np.linspace(0, 599, count // 2 // len(LANDSCAPES), dtype=int):
                    yield f"{landscape}, generation {generation}", run.trajectory(generation)
    for index in range(count // 2):
        name = SETS[index % len(SETS)]
        yield f"{name} {index}", evofor.synthetic_path(name, index, 8001)[0]


def slow_loss(model: str, curves: Any, starts: int) -> float:
    moments, bounds, ranges = MODELS[model]
    observed = np.log([curves.m2 / curves.m2[0], curves.m4 / curves.m2[0] ** 2])

    def misfit(logs: np.ndarray) -> np.ndarray:
        return (np.log(moments(curves.t, *np.exp(logs))) - observed).ravel()

    guesses = qmc.scale(qmc.Halton(len(bounds), seed=0).random(starts), *np.log(ranges).T)
    fits = (least_squares(misfit, guess, bounds=np.log(bounds).T) for guess in guesses)
    return min(np.mean(fit.fun**2) for fit in fits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=200)
    parser.add_argument(
        "--starts", type=int, default=24, help="a third of it for the smaller models"
    )
    args = parser.parse_args()
    ratios: list[list[float]] = []
    missed = set()
    for name, xy in paths(args.paths):
        fit = evofor.classify(xy)
        ratios.append([])
        for model in MODELS:
            starts = args.starts if model == "intermittent" else args.starts // 3
            ours, slow = getattr(fit, f"loss_{model}"), slow_loss(model, fit.curves, starts)
            ratios[-1].append(ours / slow)
            if ours > max(1.01 * slow, slow + 1e-7):
                missed.add(name)
                print(f"{name}: {model} loss {ours:.4g}, against {slow:.4g}", flush=True)
    print(f"all three losses are within 1% on {len(ratios) - len(missed)} of {len(ratios)} paths")
    for model, column in zip(MODELS, np.transpose(ratios), strict=True):
        print(f"{model}: loss over the search's from {column.min():.5f} to {column.max():.5f}")


if __name__ == "__main__":
    main()
