"""Why cue-off Γ and the waiting-time ratios scatter. Run it on the folder that paper.py wrote."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import evofor

SAMPLE = range(-500, 0, 50)  # generations whose best agents are replayed
LIFETIMES = range(-100, 0)


def handedness(path: Path) -> dict[str, object]:
    """A cue-off run's lean to one side, and its Γ before and after half its turns are mirrored."""
    with evofor.open_run(path) as run:
        bins, scores = run.config.angle_bins, []
        for generation in (run.generations + offset for offset in SAMPLE):
            genome = run.best_genome(generation)[None]
            mirrored, loci = genome.copy(), np.argsort(genome[0, 2])[::2]
            mirrored[0, 2, loci] = (bins - genome[0, 2, loci]) % bins
            lives = (
                evofor.walk(run.landscape, genes, run.config, generation=generation)
                for genes in (genome, mirrored)
            )
            scores.append([evofor.classify(life.xy[0]).score for life in lives])
        turns = run.gene_counts(SAMPLE.start)["turn"].sum(axis=(0, 1))
        score, score_mirrored = np.mean(scores, axis=0)
        return {
            "landscape": run.config.landscape,
            "lean": abs(np.average(np.sin(2 * np.pi / bins * np.arange(bins)), weights=turns)),
            "score": score,
            "score_mirrored": score_mirrored,
        }


def tail_ratios(path: Path) -> pd.DataFrame:
    """q95/median of each waiting time, for each of a run's last best lifetimes."""
    with evofor.open_run(path) as run:
        waits = (
            evofor.waiting_times(run.trajectory(g), run.hits(g), run.config.size) for g in LIFETIMES
        )
        rows = [[evofor.tail_ratio(intervals) for intervals in wait] for wait in waits]
    return pd.DataFrame(rows, columns=["return", "hit", "new_site"])


def ask_for_replays(description: str | None) -> tuple[Path, list[Path]]:
    """The folder named on the command line, and its replays without the cue."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, metavar="DIR")
    folder = parser.parse_args().folder
    if not (replays := sorted(folder.glob("cue_off/*.h5"))):
        parser.error(f"{folder} has no cue_off/*.h5; run analysis/paper.py first")
    return folder, replays


def main() -> None:
    folder, replays = ask_for_replays(__doc__)
    table = pd.DataFrame(map(handedness, replays))
    print(table.round(4).to_string(index=False))
    print(f"rank correlation of lean and Γ: {table['lean'].corr(table['score'], 'spearman'):.2f}")
    for name in (path.name for path in replays if "_r0_" in path.name):
        quantiles = tail_ratios(folder / "runs" / name).quantile([0.05, 0.25, 0.5, 0.75, 0.95])
        print(f"\n{name}: quantiles over {len(LIFETIMES)} lifetimes\n{quantiles.T.round(1)}")


if __name__ == "__main__":
    main()
