"""`evofor report`"""

import argparse
import sys
from typing import Any

from evofor.cli.method_flags import parse_lags, parse_last
from evofor.cli.omissions import omission_lines
from evofor.cli.progress import stage_progress
from evofor.cli.track_options import add_track_arguments, track_options
from evofor.report.build import Report, write_report
from evofor.text import printable

_OPTIONS: dict[str, dict[str, tuple[Any, str, str]]] = {
    "options": {
        "title": (str, "TEXT", "the page's heading"),
        "galleries": (int, "N", "settings, and tracking files, with own figures (default: 10)"),
        "validation": (int, "N", "also test the classifier on N synthetic tracks of each model"),
        "workers": (int, "N", "cores to use (default: all)"),
    },
    "method, as in `evofor classify`": {
        "last": (parse_last, "N", 'each run\'s last N generations, or "all" (default: 500)'),
        "lags": (parse_lags, "LIST", "like 1-10,15,20, in frames (default: the paper's 28)"),
        "levy_max_exponent": (float, "G", "the highest γ that a fit may take (default: 2)"),
        "bootstrap": (int, "N", "simulations of each model that test a verdict (default: none)"),
        "seed": (int, "N", "of the bootstrap (default: 0)"),
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="runs, tracking files, campaigns, folders, globs")
    add("-o", "--output", required=True, metavar="DIR", help="gets index.html, figures and tables")
    add("-q", "--quiet", action="store_true", help="show no progress")
    for title, options in _OPTIONS.items():
        group = parser if title == "options" else parser.add_argument_group(title)
        for name, (kind, metavar, text) in options.items():
            flag = "--" + name.replace("_", "-")
            group.add_argument(
                flag, type=kind, metavar=metavar, help=text, default=argparse.SUPPRESS
            )
    add_track_arguments(parser)


def main(args: argparse.Namespace) -> int:
    given = {name: getattr(args, name) for g in _OPTIONS.values() for name in g if name in args}
    options = track_options(args)
    with stage_progress(args.quiet) as progress:
        report = write_report(
            args.paths, args.output, track_options=options, progress=progress, **given
        )
    return conclude(report)


def conclude(report: Report) -> int:
    """Print the page's path. The status is 1 if a file was unreadable or a run had failed."""
    lines = [f"{source}: {note}" for source, notes in report.notes.items() for note in notes]
    lines += omission_lines(report.omissions)
    for line in lines:
        print(printable(line), file=sys.stderr)
    print(report.page)
    return int(any(omission.is_fault for omission in report.omissions))
