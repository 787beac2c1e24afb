"""How often `--bootstrap` decides on synthetic tracks, and how often it decides wrongly."""

import argparse
from typing import Any

import evofor

SETS = ("intermittent", "levy", "hard_levy")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--tracks", type=int, default=500, help="of each set")
parser.add_argument("--points", type=int, nargs="+", default=[8000], help="one length or several")
parser.add_argument("--bootstrap", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--workers", type=int)


def report(points: int, **options: Any) -> None:
    table = evofor.validate(points=points, sets=SETS, **options)
    models = table.groupby("set")["model"].first()
    for name, row in evofor.confusion(table).iterrows():
        total, decided = row.drop("right_sign").sum(), row["intermittent"] + row["levy"]
        print(
            f"{points:,} points, {name}: Γ has the right sign for {row['right_sign']} of {total}; "
            f"{decided} are decided, {decided - row[models[name]]} of them wrongly",
            flush=True,
        )


if __name__ == "__main__":
    options = vars(parser.parse_args())
    for points in options.pop("points"):
        report(points, **options)
