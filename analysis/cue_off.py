"""Both readings of the paper's cue-off table. Run it on the folder that paper.py wrote.

The scorecard takes each generation's fittest agent without the cue. The other reading replays the
agent that was fittest with it.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from agreement import outcome
from disagreements import ask_for_replays
from scorecard import read_published

import evofor

LAST = 500
READINGS = ("fittest without the cue", "champion replayed")


def readings(replay: Path) -> dict[str, object]:
    """A run's mean Γ with the cue, and without it by each reading."""
    source = replay.parents[1] / "runs" / replay.name
    with evofor.open_run(source) as run:
        champions = [run.best_genome(g) for g in range(run.generations)[-LAST:]]
        lives = evofor.walk(run.landscape, champions, run.config.replace(p_cue=0))
        row: dict[str, object] = {"landscape": run.config.landscape}
    for name, path in (("cue on", source), (READINGS[0], replay)):
        row[name] = evofor.classify_many(path, last=LAST, identify=0).table["score"].mean()
    return row | {READINGS[1]: np.nanmean([evofor.classify(xy).score for xy in lives.xy])}


def compare(table: pd.DataFrame, reading: str) -> pd.DataFrame:
    """Each landscape's runs beside the paper's one, by the scorecard's rule and as a factor."""
    rows = {}
    for paper in read_published("published.csv"):
        runs = table[table["landscape"] == paper["landscape"]]
        if paper["quantity"] == "score_cue_off" and len(runs):
            ours, value = runs[reading], paper["value"]
            rows[paper["landscape"]] = {
                "paper": float(value),
                **ours.agg(["median", "min", "max", "mean", "std"]),
                "times the paper's": ours.median() / float(value),
                "runs that fall": (ours < runs["cue on"]).sum(),
                "outcome": outcome(value, float(paper["sd"]), ours.mean(), ours.std(), False),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    folder, replays = ask_for_replays(__doc__)
    table = pd.DataFrame(map(readings, replays))
    table.to_csv(folder / "cue_off.csv", index=False)
    for reading in READINGS:
        print(reading, compare(table, reading).round(4).to_string(), "", sep="\n")


if __name__ == "__main__":
    main()
