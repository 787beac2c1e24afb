"""Run the experiments that the paper leaves open. Stop at any time; the same command resumes.

Each study prints its table, and writes it as DIR/NAME.csv beside its figure, NAME.png and NAME.pdf.
"""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from study import classics, cue, groups, modes, phases, rules, strategies, traps

import evofor

STUDIES = {
    "modes": modes,
    "phases": phases,
    "groups": groups,
    "classics": classics,
    "cue": cue,
    "rules": rules,
    "strategies": strategies,
    "traps": traps,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=list(STUDIES), help="by default, all of them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    args = parser.parse_args()
    try:
        for name in [args.study] if args.study else STUDIES:
            study = STUDIES[name]
            table = study.measure(study.CAMPAIGN, args.output)
            table.to_csv(args.output / f"{name}.csv", index=False)
            evofor.save_figure(partial(study.draw, table), args.output / name)
            print(study.__doc__, study.summarise(table).round(4).to_string(), "", sep="\n")
    except evofor.EvoforError as error:
        print(f"evofor: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
