"""Time `evofor.classify` against IntLevPy under dual annealing, side by side on one core.

Both get the same evolved 8,001-point trajectories. IntLevPy's side computes the moments with NumPy
and fits its two models with SciPy's defaults; evofor's side also fits the persistent walk.
Needs the `bench` extra.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import dual_annealing
from src import optimization as intlevpy  # the name under which IntLevPy 0.0.7 installs
from threadpoolctl import threadpool_limits
from timing import cpu_seconds

import evofor
from evofor.model.genetics import check_genomes
from evofor.model.habitat import Habitat, endpoints
from evofor.stats.method import PAPER_LAGS, Method
from evofor.stats.moments import Paths
from evofor.stats.verdicts import judge

CASES = Path(__file__).parent / "baseline" / "cases.npz"
INTERMITTENT_BOUNDS = [(0.01, 100), (1e-3, 100), (1e-3, 10), (1e-3, 10)]  # v, D and the two rates
LEVY_BOUNDS = [(2.001, 2.999), (0.01, 100)]  # 1 + γ, and v


def evolved_paths(case: str) -> np.ndarray:
    config = evofor.Config()
    with np.load(CASES) as cases, Habitat(cases[f"{case}_landscape"], config) as habitat:
        genomes = check_genomes(cases[f"{case}_genomes"], config)
        paths = habitat.replay(genomes, 0, np.arange(len(genomes)))
    return endpoints(paths.starts, paths.steps)


def classify_with_intlevpy(xy: np.ndarray) -> None:
    lags, points = np.array(PAPER_LAGS, dtype=float), xy.astype(float)
    squares = [((points[lag:] - points[:-lag]) ** 2).sum(axis=1) for lag in PAPER_LAGS]
    data = lags, np.log([r2.mean() for r2 in squares]), np.log([(r2**2).mean() for r2 in squares])
    with warnings.catch_warnings(action="ignore"):
        dual_annealing(intlevpy.to_optimize_mom4_and_2_serg_log, INTERMITTENT_BOUNDS, data, seed=0)
        dual_annealing(intlevpy.to_optimize_levy, LEVY_BOUNDS, (*data, 1.0), seed=0)


def compare(paths: np.ndarray, repeats: int) -> np.ndarray:
    """Median seconds for one trajectory: IntLevPy, `classify`, and evofor on a batch."""
    times = [
        (
            cpu_seconds(classify_with_intlevpy, xy),
            cpu_seconds(lambda: [evofor.classify(path) for path in paths]) / len(paths),
            cpu_seconds(lambda: judge(Paths.from_stack(paths), Method())) / len(paths),
        )
        for xy in paths[:repeats]
    ]
    return np.median(times, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="for each landscape")
    repeats = parser.parse_args().repeats
    cases = {case: evolved_paths(case) for case in ("uniform", "levy2", "levy3")}
    with threadpool_limits(1):
        first = cpu_seconds(lambda: evofor.classify(cases["uniform"][0]))
        print(f"first call, which imports and builds the Lévy table: {first * 1e3:.0f} ms")
        print(f"{'':8}{'IntLevPy':>12}{'classify':>12}{'ratio':>8}{'in a batch':>14}{'ratio':>8}")
        for case, paths in cases.items():
            theirs, single, batch = compare(paths, repeats)
            print(
                f"{case:8}{theirs * 1e3:9.0f} ms{single * 1e6:9.0f} µs{theirs / single:7.0f}×"
                f"{batch * 1e6:11.0f} µs{theirs / batch:7.0f}×"
            )


if __name__ == "__main__":
    main()
