"""How often `evofor.identify` and `--bootstrap` are right, on tracks whose movement is known."""

import argparse

import pandas as pd
from known_tracks import evolved, measures
from known_tracks.listed import Array
from known_tracks.unseen import UNSEEN

import evofor
from evofor.stats.bootstrap import is_decided
from evofor.stats.method import DECIDABLE_PAIRS
from evofor.stats.validation import SETS, synthetic_path

TRACKS = {200: 450, 1000: 240, 8000: 120}  # of each family, at each length


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4f}'.format)}", flush=True)


def shares(table: pd.DataFrame, *by: str) -> pd.DataFrame:
    return pd.crosstab([table[name] for name in by], table["movement"], normalize="index")


def rates(seed: int, scale: float) -> None:
    families = measures.installed()
    if len(families) < len(measures.FAMILIES):
        print("andi-datasets is not installed, so its three families are left out.")
    tables = {
        points: measures.answers(families, points, round(scale * count), seed)
        for points, count in TRACKS.items()
    }
    for points, table in tables.items():
        show(f"Answers at {points:,} points", shares(table, "family"))
    show("Rates", pd.DataFrame({points: measures.rates(table) for points, table in tables.items()}))
    show("Calibration", measures.calibration(pd.concat(tables.values(), ignore_index=True)))


def unseen(seed: int, scale: float) -> None:
    for points, count in TRACKS.items():
        table = measures.answers(UNSEEN, points, round(scale * count / 3), seed)
        false = f"{table['false'].sum()} of {len(table):,} are false"
        show(f"Families outside the training, {points:,} points: {false}", shares(table, "family"))


def phases(seed: int, scale: float) -> None:
    for points in (1000, 8000):
        columns = {}
        for name in (name for name, truth in measures.TRUTH.items() if truth == "two-phase"):
            table = measures.estimates(name, points, round(scale * 200), seed)
            columns[name] = {"tracks": len(table), **measures.accuracy(table)}
        show(f"Phases at {points:,} points, with noise and gaps", pd.DataFrame(columns))


def foragers(seed: int, scale: float) -> None:
    runs = [
        evolved.lifetimes(condition, 1000 * seed + replicate, 20)
        for condition in evolved.CONDITIONS
        for replicate in range(max(round(3 * scale), 1))
    ]
    table = pd.concat(runs, ignore_index=True)
    for age, part in table.groupby("age"):
        answers = pd.crosstab([part["condition"], part["use"]], part["movement"])
        show(f"Foragers of {age} generations", answers)
        show("Labels against the modes", part.groupby("use")[["agreement", "F1"]].mean().dropna())
    walks = [
        {"family": name, "movement": evofor.identify(xy).movement}
        for name, family in evolved.LATTICE_WALKS.items()
        for points in TRACKS
        for _, xy, _ in measures.tracks(name, family, points, round(50 * scale), seed, damage=0)
    ]
    show("One-phase lattice walks", shares(pd.DataFrame(walks), "family"))


def bootstrap(seed: int, scale: float) -> None:
    """What is confirmed, beside what ruling out the other model would confirm by itself."""
    for points, count in ((1000, round(40 * scale)), (8000, round(30 * scale))):
        paths: list[tuple[str, Array, Array | None]] = [
            (f"clean {name}", synthetic_path(name, index, points, seed)[0], None)
            for name in SETS
            for index in range(count)
        ]
        for name, family in measures.installed().items():
            drawn = measures.tracks(name, family, points, count // 5, seed)
            paths += [(measures.TRUTH[name], xy, frames) for _, xy, frames in drawn]
        rows = []
        for truth, xy, frames in paths:
            fit = evofor.classify(xy, frames=frames, bootstrap=100, seed=seed)
            sign = "intermittent" if fit.score > 0 else "levy"
            alone = fit.pairs_min >= DECIDABLE_PAIRS and is_decided(
                sign, fit.distance_intermittent, fit.distance_levy, fit.pairs_min
            )
            rows.append(
                {"truth": truth, "tracks": 1}
                | {f"{model}, alone": alone and sign == model for model in ("intermittent", "levy")}
                | {model: fit.verdict == model for model in ("intermittent", "levy")}
            )
        show(f"--bootstrap 100 at {points:,} points", pd.DataFrame(rows).groupby("truth").sum())


STUDIES = {study.__name__: study for study in (rates, unseen, phases, foragers, bootstrap)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=STUDIES)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--scale", type=float, default=1, help="of the numbers of tracks")
    options = parser.parse_args()
    for name in options.only:
        STUDIES[name](options.seed, options.scale)
