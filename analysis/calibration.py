"""How often `--bootstrap` decides on synthetic tracks, and how often it decides wrongly."""

import argparse

from evofor.stats.bootstrap import is_decided
from evofor.stats.validation import SETS, confusion, validate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--tracks", type=int, default=500, help="of each set")
parser.add_argument("--points", type=int, nargs="+", default=[8000], help="one length or several")
parser.add_argument("--bootstrap", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--workers", type=int)


def report(points: int, **options: int) -> None:
    table = validate(points=points, sets=SETS, **options)
    too_short = table[table["reason"].str.startswith("too short to decide")]
    for name, row in confusion(table).iterrows():
        total, decided = row.drop("right_sign").sum(), row["intermittent"] + row["levy"]
        line = (
            f"{points:,} points, {name}: Γ has the right sign for {row['right_sign']} of {total}; "
            f"{decided} are decided, {decided - row[SETS[name][0]]} of them wrongly"
        )
        if len(withheld := too_short[too_short["set"] == name]):
            wrong = [
                verdict != path.model
                for path in withheld.itertuples()
                for verdict in ["intermittent" if path.score > 0 else "levy"]
                if is_decided(
                    verdict, path.distance_intermittent, path.distance_levy, path.pairs_min
                )
            ]
            line += f" (with no least length: {len(wrong)}, {sum(wrong)} of them wrongly)"
        print(line, flush=True)


if __name__ == "__main__":
    options = vars(parser.parse_args())
    for points in options.pop("points"):
        report(points, **options)
