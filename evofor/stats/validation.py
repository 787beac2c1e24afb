"""The classifier on synthetic paths whose model and parameters are known."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from evofor._native.synthetic import uniforms
from evofor.errors import InputError, suggestion
from evofor.stats.checks import Floats, whole_number
from evofor.stats.cluster import run_tasks
from evofor.stats.fitting import PARAMETERS
from evofor.stats.method import DEFAULT, VERDICTS, Method
from evofor.stats.moments import Paths
from evofor.stats.simulate import MAX_POINTS, simulate_intermittent, simulate_levy
from evofor.stats.verdicts import judge

if TYPE_CHECKING:
    import pandas as pd

# Each set's model, and the ranges over which its parameters are uniform, in the model's order.
SETS = {
    "intermittent": ("intermittent", ((0.02, 1), (8, 50), (0.02, 1), (0.0005, 0.02))),
    "levy": ("levy", ((1.2, 1.9), (0.5, 2), (1, 10))),
    "hard_levy": ("levy", ((1.6, 1.95), (0.02, 0.05), (10, 30))),
}
PAPER_SETS = ("intermittent", "levy")


def synthetic_path(
    name: str, index: int, points: int, seed: int = 0
) -> tuple[Floats, dict[str, float]]:
    """Return one path of a set, and its parameters. Those do not depend on `points`."""
    if name not in SETS:
        raise InputError(f'unknown synthetic set "{name}"{suggestion(name, SETS)}')
    model, ranges = SETS[name]
    *shares, key = uniforms(seed, list(SETS).index(name), index, len(ranges) + 1)
    parameters: dict[str, Any] = {
        parameter: low + share * (high - low)
        for parameter, share, (low, high) in zip(PARAMETERS[model], shares, ranges, strict=True)
    }
    simulate = simulate_levy if model == "levy" else simulate_intermittent
    return simulate(points, **parameters, seed=int(key * 2**53)), parameters


def validate(
    tracks: int = 1000,
    points: int = 100_000,
    sets: Iterable[str] = PAPER_SETS,
    *,
    bootstrap: int = DEFAULT.bootstrap,
    seed: int = DEFAULT.seed,
    workers: int | None = None,
) -> "pd.DataFrame":
    """Simulate and classify `tracks` paths of each set. The defaults are the paper's validation.

    The sets are "intermittent", "levy" and "hard_levy"; docs/gamma.md has their ranges.
    Each row has `set`, `model`, `track`, the `true_` parameters, and the classifier's columns.
    """
    import pandas as pd

    tracks = whole_number("tracks", tracks, 1, 10**6)
    points = whole_number("points", points, 1, MAX_POINTS)
    method = Method(bootstrap=bootstrap, seed=seed)
    tasks = [partial(_row, name, index, points, method) for name in sets for index in range(tracks)]
    rows: dict[int, dict[str, Any]] = {}
    run_tasks(tasks, rows.__setitem__, workers)
    return pd.DataFrame([rows[index] for index in range(len(tasks))])


def _row(name: str, index: int, points: int, method: Method) -> dict[str, Any]:
    xy, parameters = synthetic_path(name, index, points, method.seed)
    model = SETS[name][0]
    row = {"set": name, "model": model, "track": index}
    row |= {f"true_{model}_{parameter}": value for parameter, value in parameters.items()}
    columns = judge(Paths.from_stack(xy[None]), method)[0]
    return row | {column: values.item() for column, values in columns.items()}


def confusion(table: "pd.DataFrame") -> "pd.DataFrame":
    """For each set of a table from `validate`: the count of each verdict, and of Γ's right sign."""
    import pandas as pd

    counts = pd.DataFrame({verdict: table["verdict"] == verdict for verdict in VERDICTS})
    counts["right_sign"] = table["score"].where(table["model"] != "levy", -table["score"]) > 0
    return counts.groupby(table["set"], sort=False).sum()


def recovery(table: "pd.DataFrame") -> "pd.DataFrame":
    """For each intermittent parameter: the straight line of fitted on true values, and its R²."""
    import pandas as pd

    rows = table[(table["model"] == "intermittent") & table["score"].notna()]
    if len(rows) < 3:
        raise InputError("recovery needs at least three classified intermittent tracks")
    lines = {}
    for name in PARAMETERS["intermittent"]:
        true, fitted = rows[f"true_intermittent_{name}"], rows[f"intermittent_{name}"]
        slope, intercept = np.polyfit(true, fitted, 1)
        lines[name] = {
            "slope": slope,
            "intercept": intercept,
            "r2": true.corr(fitted) ** 2,
            "median_error": (fitted / true - 1).abs().median(),
        }
    return pd.DataFrame(lines).T.rename_axis("parameter")
