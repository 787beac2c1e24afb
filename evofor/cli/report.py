"""`evofor report`"""

import argparse
import sys
from typing import Any

from evofor.cli.method_flags import add_method_arguments, chosen_method, warn_of_idle_flags
from evofor.cli.omissions import print_omissions
from evofor.cli.progress import stage_progress
from evofor.cli.track_options import add_track_arguments, track_options
from evofor.report.build import write_report
from evofor.text import printable

_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "title": (str, "TEXT", "the page's heading"),
    "galleries": (int, "N", "settings, and tracking files, with own figures (default: 10)"),
    "validation": (int, "N", "also test the classifier on N synthetic tracks of each model"),
    "workers": (int, "N", "cores to use (default: all)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="runs, tracking files, campaigns, folders, globs")
    add("-o", "--output", required=True, metavar="DIR", help="gets index.html, figures and tables")
    add("-q", "--quiet", action="store_true", help="show no progress")
    for name, (kind, metavar, text) in _OPTIONS.items():
        add(f"--{name}", type=kind, metavar=metavar, help=text, default=argparse.SUPPRESS)
    add_method_arguments(parser)
    add_track_arguments(parser)


def main(args: argparse.Namespace) -> int:
    given = {name: getattr(args, name) for name in _OPTIONS if name in args}
    given |= vars(chosen_method(args)) | {"last": args.last, "identify": args.identify}
    given["track_options"] = track_options(args)
    with stage_progress(args.quiet) as progress:
        report = write_report(args.paths, args.output, progress=progress, **given)
    warn_of_idle_flags(args, runs=True, tracks=bool(report.notes))
    for source, notes in report.notes.items():
        for note in notes:
            print(printable(f"{source}: {note}"), file=sys.stderr)
    status = print_omissions(report.omissions)
    print(report.page)
    return status
