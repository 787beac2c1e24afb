"""`evofor table`: one row for each run."""

import argparse
from pathlib import Path

from evofor.cli.method_flags import add_method_arguments, chosen_method
from evofor.cli.omissions import print_omissions
from evofor.cli.progress import stage_progress
from evofor.errors import InputError
from evofor.results.run_table import Extras, tabulate
from evofor.stats.export import check_table_path, save_table
from evofor.stats.method import DEFAULT, IDENTIFY, LAST
from evofor.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="run files, campaigns, folders or globs")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="as .csv or .h5")
    add("--score", action="store_true", help="add each run's mean Γ and R², and its verdicts")
    add("--movement", action="store_true", help="add each run's kind of movement, with the counts")
    add("--workers", type=int, metavar="N", help="cores to use (default: all)")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_method_arguments(parser)


def main(args: argparse.Namespace) -> int:
    method = chosen_method(args)
    if not args.score and (method != DEFAULT or (args.last != LAST and not args.movement)):
        raise InputError("the method's flags are for Γ; add --score")
    if not args.movement and args.identify not in (0, IDENTIFY):
        raise InputError("--identify is for the movement; add --movement")
    check_table_path(args.output)
    with stage_progress(args.quiet) as progress:
        extras = Extras.of(args.score, args.movement, method, args.last, args.identify)
        table, omissions = tabulate(args.paths, extras, args.workers, progress)
    status = print_omissions(omissions, all_faults=True)
    save_table(table, args.output)
    print(printable(f"{args.output}: {len(table):,} {'run' if len(table) == 1 else 'runs'}"))
    return status
