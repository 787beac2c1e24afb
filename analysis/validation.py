"""The paper's synthetic validation, at its own 100,000 points and at a lifetime's 8,000."""

import argparse

from evofor import confusion, recovery, validate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--tracks", type=int, default=1000, help="of each set")
parser.add_argument("--points", type=int, nargs="+", default=[100_000, 8000])
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--workers", type=int)

if __name__ == "__main__":
    args = parser.parse_args()
    for points in args.points:
        table = validate(args.tracks, points, seed=args.seed, workers=args.workers)
        print(f"{args.tracks:,} tracks of each set, {points:,} points\n")
        print(confusion(table).to_string(), end="\n\n")
        print(recovery(table).to_string(float_format="{:.3f}".format), end="\n\n")
    print("The paper, at 100,000 points: 999 of 1,000 right in each set;")
    print("R² from 0.78 to 0.95, and slopes from 1.00 to 1.06.")
