"""`evofor classify`: a table of verdicts, and a summary by condition."""

import argparse
import sys
from functools import partial
from pathlib import Path

from evofor.cli.classify_summary import summary_lines
from evofor.cli.method_flags import parse_lags, parse_last
from evofor.cli.omissions import omission_lines
from evofor.cli.progress import stage_progress
from evofor.cli.track_options import add_track_arguments, track_options
from evofor.errors import InputError
from evofor.report.inputs import Inputs, Omission, find_inputs, why_nothing
from evofor.stats.bulk import Classified, classify_many
from evofor.stats.cluster import SlurmWorkers
from evofor.stats.curves import curve_table
from evofor.stats.export import check_table_path, save_table
from evofor.stats.method import Method
from evofor.text import printable
from evofor.tracks import read_tracks

_SLURM_FLAGS = {
    "jobs": ("N", int, "submit N Slurm jobs as Dask workers (needs evofor[jobqueue])"),
    "interface": ("NAME", str, "network interface on which they reach this machine, such as ib0"),
    "partition": ("NAME", str, "their partition"),
    "account": ("NAME", str, "their account"),
    "minutes": ("N", int, "their time limit (default: 60)"),
    "memory_gb": ("N", int, "memory for each worker process (default: 1)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="run files, tracking files, folders or globs")
    add("-o", "--output", type=Path, metavar="FILE", help="write the table, as .csv or .h5")
    add(
        "--last",
        type=parse_last,
        default=500,
        metavar="N",
        help='generations of each run, or "all" (default: 500)',
    )
    add("--curves", type=Path, metavar="FILE", help="write the tracks' moments and pairs by lag")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("method").add_argument
    add(
        "--lags",
        type=parse_lags,
        metavar="LIST",
        help="in frames, such as 1-10,15,20 (default: the paper's 28)",
    )
    add(
        "--levy-max-exponent",
        type=float,
        default=2.0,
        metavar="G",
        help="bound on γ, up to 20 (default: 2)",
    )
    add(
        "--bootstrap",
        type=int,
        default=0,
        metavar="N",
        help="check each verdict on N simulations of each model; 100 is enough",
    )
    add("--seed", type=int, default=0, metavar="N", help="of those simulations (default: 0)")
    add = parser.add_argument_group("where it runs").add_argument
    add(
        "--workers",
        type=int,
        metavar="N",
        help="cores here (default: all), or in each Slurm job (default: 1)",
    )
    add("--scheduler", metavar="ADDRESS", help="an existing Dask cluster that sees the same files")
    for name, (metavar, kind, text) in _SLURM_FLAGS.items():
        add(f"--slurm-{name.replace('_', '-')}", type=kind, metavar=metavar, help=text)
    add_track_arguments(parser)


def main(args: argparse.Namespace) -> int:
    method = Method(
        lags=args.lags,
        levy_max_exponent=args.levy_max_exponent,
        bootstrap=args.bootstrap,
        seed=args.seed,
    )
    scheduler, options, sources = _scheduler(args), track_options(args), find_inputs(args.paths)
    _check_outputs(args.output, args.curves, sources)
    tracks, omissions = {}, list(sources.omissions)
    for path in sources.tracks:
        try:
            file = read_tracks(path, options)
        except InputError as error:
            omissions.append(Omission.unreadable(path, str(error)))
        else:
            tracks[str(path)] = file.tracks
            for note in file.notes:
                print(printable(f"{path}: {note}"), file=sys.stderr)
    with stage_progress(args.quiet) as progress:
        result = classify_many(
            sources.runs,
            tracks,
            last=args.last,
            workers=args.workers,
            scheduler=scheduler,
            progress=progress and partial(progress, "classified"),
            **vars(method),
        )
    omissions += _left_out(sources.runs, result)
    if result.table.empty and len(omissions) <= 1:
        raise InputError(why_nothing(omissions))
    for line in omission_lines(omissions, all_faults=True):
        print(line, file=sys.stderr)
    if result.table.empty:
        raise InputError(f"none of the {len(omissions):,} files is usable")
    if args.output:
        save_table(result.table, args.output)
    if args.curves and tracks:
        save_table(curve_table(tracks, method), args.curves)
    print("\n".join(summary_lines(result.table, method)))
    return int(any(omission.is_fault for omission in omissions))


def _left_out(runs: list[Path], result: Classified) -> list[Omission]:
    """A run without rows is a copy or has failed, and the failures are in the order of the runs."""
    read = {*result.table["source"].unique(), *result.duplicates}
    unread = [path for path in runs if str(path) not in read]
    return [
        *(Omission.unreadable(*pair) for pair in zip(unread, result.failures, strict=True)),
        *(Omission.duplicate(*pair) for pair in result.duplicates.items()),
    ]


def _check_outputs(table: Path | None, curves: Path | None, sources: Inputs) -> None:
    if curves and not sources.tracks:
        raise InputError("--curves is for tracking files, and none is given")
    if table and curves and table.resolve() == curves.resolve():
        raise InputError("-o and --curves must be different files")
    inputs = [path for path in (*sources.runs, *sources.tracks) if path.exists()]
    for output in filter(None, (table, curves)):
        if output.exists() and any(output.samefile(path) for path in inputs):
            raise InputError(f"{output}: is one of the inputs; choose another name")
        check_table_path(output)


def _scheduler(args: argparse.Namespace) -> str | SlurmWorkers | None:
    given = {name: getattr(args, f"slurm_{name}") for name in _SLURM_FLAGS}
    if not (given := {name: value for name, value in given.items() if value is not None}):
        return args.scheduler
    if args.scheduler is not None:
        raise InputError("give either --scheduler or the --slurm options")
    if not {"jobs", "interface"} <= given.keys():
        raise InputError("Slurm workers need --slurm-jobs and --slurm-interface, such as ib0")
    return SlurmWorkers(**given)
