"""Run `evofor.identify` on known tracks, and sum up how it did."""

import zlib
from collections.abc import Iterator, Mapping
from importlib.util import find_spec

import numpy as np
import pandas as pd

from evofor import identify
from known_tracks.listed import LISTED, Array, Family, Known, observed

PARAMETERS = ("diffusivity", "speed", "lambda_bd", "lambda_db")
FAMILIES = {name: family for group in LISTED.values() for name, family in group.items()}
TRUTH = {name: truth for truth, group in LISTED.items() for name in group}
_GROUP = {"levy": "flights", "multiscale": "flights"}


def installed() -> dict[str, Family]:
    """The listed families, less AnDi's if its package is missing."""
    has_andi = find_spec("andi_datasets") is not None
    return {name: family for name, family in FAMILIES.items() if has_andi or "AnDi" not in name}


def tracks(
    name: str, family: Family, points: int, count: int, seed: int, damage: int | None = None
) -> Iterator[tuple[Known, Array, Array]]:
    """Each with its positions and frames as observed; by default with each damage in turn."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode()), points])
    for index in range(count):
        known = family(rng, points)
        while known.flown is not None and known.flights < 3:  # too few to show the phases
            known = family(rng, points)
        yield known, *observed(rng, known.xy, index % 3 if damage is None else damage)


def answers(families: Mapping[str, Family], points: int, count: int, seed: int) -> pd.DataFrame:
    """A row a track: whether its answer is decided, right or a false claim, and its best guess."""
    rows = []
    for name, family in families.items():
        for _, xy, frames in tracks(name, family, points, count, seed):
            found = identify(xy, frames)
            guess = max(found.probabilities, key=found.probabilities.__getitem__)
            right = _GROUP.get(found.movement, found.movement) == TRUTH.get(name)
            rows.append(
                {
                    "family": name,
                    "movement": found.movement,
                    "decided": found.movement != "undecided",
                    "right": right,
                    "false": found.movement in ("two-phase", "levy") and not right,
                    "stated": found.probabilities[guess],
                    "guessed": _GROUP.get(guess, guess) == TRUTH.get(name),
                }
            )
    return pd.DataFrame(rows)


def rates(table: pd.DataFrame) -> dict[str, float]:
    """The false rate is among the tracks that have neither two phases nor a power law."""
    neither = ~table["family"].map(TRUTH).isin(["two-phase", "flights"])
    return {
        "right": table["right"].mean(),
        "wrong among decided": 1 - table["right"][table["decided"]].mean(),
        "false, of all": table["false"].mean(),
        "false, of those that are neither": table["false"][neither].mean(),
        "calibration error": calibration_error(table),
    }


def calibration(table: pd.DataFrame) -> pd.DataFrame:
    """The likeliest answer's stated probability beside how often it is right, in bins."""
    bins = pd.cut(table["stated"], [0, 0.6, 0.7, 0.8, 0.9, 0.97, 1.01])
    return table.groupby(bins, observed=True).agg(
        tracks=("stated", "size"), stated=("stated", "mean"), right=("guessed", "mean")
    )


def calibration_error(table: pd.DataFrame) -> float:
    bins = calibration(table)
    return float(np.average((bins["stated"] - bins["right"]).abs(), weights=bins["tracks"]))


def f1(found: Array, true: Array) -> float:
    return 2 * (found & true).sum() / (found.sum() + true.sum())


def truly_fast(known: Known, frames: Array) -> Array:
    """Whether each step between the observed frames is mostly in the fast phase."""
    assert known.flown is not None
    return np.diff(known.flown[frames]) > np.diff(frames) / 2


def estimates(name: str, points: int, count: int, seed: int) -> pd.DataFrame:
    """A row for each track, with noise and gaps, that is found to have two phases."""
    rows = []
    for known, xy, frames in tracks(name, FAMILIES[name], points, count, seed, damage=2):
        found = identify(xy, frames)
        if found.phases is None:
            continue
        assert found.parameters and found.intervals and known.parameters
        row = {"F1": f1(found.phases > 0.5, truly_fast(known, frames))}
        for parameter, true in zip(PARAMETERS, known.parameters, strict=True):
            if not np.isnan(true):
                low, high = found.intervals[parameter]
                row[f"error of {parameter}"] = abs(found.parameters[parameter] / true - 1)
                row[f"coverage of {parameter}"] = float(low <= true <= high)
        rows.append(row)
    return pd.DataFrame(rows)


def accuracy(table: pd.DataFrame) -> dict[str, float]:
    """Of `estimates`: median errors, and the mean F1 and coverages."""
    return {
        column: values.median() if column.startswith("error") else values.mean()
        for column, values in table.items()
    }
