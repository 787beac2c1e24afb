"""Set the model against the paper: occupancy, and η_E, η_C and Γ of untrapped full-size runs."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import evofor

PUBLISHED = Path(__file__).parents[1] / "analysis" / "published.csv"
LANDSCAPES = ("uniform", "levy:1.0", "levy:1.5", "levy:2.0", "levy:2.5", "levy:3.0")
MAPS = 40
# The quantity's table in the paper, and its name there.
PAPER = {
    "occupancy": ("occupancy", "occupancy"),
    "η_E": ("waiting_times", "eta_energy"),
    "η_C": ("ablation", "eta_coverage_product"),
    "Γ": ("model_comparison", "score"),
}


def measure(landscape: str, folder: Path, replicates: int) -> dict[str, float]:
    config = evofor.Config(landscape=landscape)
    maps = (evofor.make_landscape(config.replace(seed=seed)) for seed in range(MAPS))
    runs = {s: folder / f"{landscape.replace(':', '')}_{s}.h5" for s in range(1, replicates + 1)}
    ends = {s: evofor.evolve(config.replace(seed=s), run).summary for s, run in runs.items()}
    free = {seed: end for seed, end in ends.items() if not end.trapped}
    paths = [runs[seed] for seed in free]
    table, lifted = (evofor.classify_many(paths, levy_max_exponent=g).table for g in (2, 20))
    table = table.assign(
        lifted=lifted["score"], gain=table["r2_intermittent"] - table["r2_persistent"]
    )
    means = table.groupby("seed")[["score", "r2_intermittent", "lifted", "gain"]].mean()
    return {
        "occupancy": float(np.mean([sites.mean() for sites in maps])),
        "trapped": len(runs) - len(free),
        "η_E": float(np.mean([end.eta_energy for end in free.values()])),
        "η_C": float(np.mean([end.eta_coverage for end in free.values()])),
        "Γ": means["score"].mean(),
        "Γ, s.d.": means["score"].std(),
        "Γ, lowest": means["score"].min(),
        "Γ at γ ≤ 20": means["lifted"].mean(),
        "R²_IS, lowest": means["r2_intermittent"].min(),
        "gain over persistent": means["gain"].mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=5, help="with seeds from 1")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep, or find, the runs")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        ours = pd.DataFrame({name: measure(name, folder, args.replicates) for name in LANDSCAPES})
    published = pd.read_csv(PUBLISHED, comment="#").fillna({"size": 503})
    published = published.query("size == 503 and density == 0.15")
    values = published.set_index(["table", "quantity", "landscape"])["value"].sort_index()
    for name, place in PAPER.items():
        ours.loc[f"{name}, paper"] = values[place]
    print(ours.sort_index().round(4).to_string())


if __name__ == "__main__":
    main()
