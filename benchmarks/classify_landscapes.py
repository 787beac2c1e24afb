"""Evolve full-size runs in the paper's six landscapes, and set their Γ against the paper's."""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

import evofor

PUBLISHED = Path(__file__).parents[1] / "analysis" / "published.csv"
LANDSCAPES = ("uniform", "levy:1.0", "levy:1.5", "levy:2.0", "levy:2.5", "levy:3.0")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=5, help="with seeds from 1")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep, or find, the runs")
    args = parser.parse_args()
    published = pd.read_csv(PUBLISHED, comment="#")
    paper = published.query("table == 'model_comparison' and quantity == 'score' and size == 503")
    paper = paper.set_index("landscape")["value"]
    print(
        "landscape  trapped  Γ, untrapped     paper  lowest R²_IS  lowest Γ  Γ at γ ≤ 20     gain"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for landscape in LANDSCAPES:
            seeds = range(1, args.replicates + 1)
            runs = [folder / f"{landscape.replace(':', '')}_{seed}.h5" for seed in seeds]
            for seed, run in zip(seeds, runs, strict=True):
                evofor.evolve(evofor.Config(landscape=landscape, seed=seed), run)
            table, lifted = (evofor.classify_many(runs, levy_max_exponent=g).table for g in (2, 20))
            untrapped = table[~table["trapped"]].assign(
                lifted=lifted["score"], gain=table["r2_intermittent"] - table["r2_persistent"]
            )
            means = untrapped.groupby("seed")[["score", "r2_intermittent", "lifted", "gain"]].mean()
            print(
                f"{landscape:11}{len(runs) - len(means):7}"
                f"{means['score'].mean():8.4f} ± {means['score'].std():.4f}{paper[landscape]:7.3f}"
                f"{means['r2_intermittent'].min():14.4f}{means['score'].min():10.4f}"
                f"{means['lifted'].mean():13.4f}{means['gain'].mean():9.4f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
