"""How often `--bootstrap` decides on synthetic tracks, and how often it decides wrongly."""

import argparse

from evofor.stats.validation import SETS, confusion, validate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--tracks", type=int, default=500, help="of each set")
parser.add_argument("--points", type=int, default=8000)
parser.add_argument("--bootstrap", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--workers", type=int)

if __name__ == "__main__":
    counts = confusion(validate(sets=SETS, **vars(parser.parse_args())))
    for name, row in counts.iterrows():
        total, decided = row.drop("right_sign").sum(), row["intermittent"] + row["levy"]
        print(
            f"{name}: Γ has the right sign for {row['right_sign']} of {total}; "
            f"{decided} are decided, {decided - row[SETS[name][0]]} of them wrongly"
        )
