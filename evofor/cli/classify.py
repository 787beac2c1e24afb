"""`evofor classify`: a table of movements and verdicts, and a summary by condition."""

import argparse
import sys
from functools import partial
from itertools import combinations
from pathlib import Path

from evofor.cli.classify_summary import summary_lines
from evofor.cli.method_flags import add_method_arguments, chosen_method, warn_of_idle_flags
from evofor.cli.omissions import print_omissions
from evofor.cli.progress import stage_progress
from evofor.cli.track_options import add_track_arguments, track_options
from evofor.errors import InputError
from evofor.results.inputs import Inputs, Omission, find_inputs, left_out, why_nothing
from evofor.stats.bulk import classify_many
from evofor.stats.cluster import SlurmWorkers
from evofor.stats.curves import curve_table
from evofor.stats.export import check_table_path, save_table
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
    add("--curves", type=Path, metavar="FILE", help="write the tracks' moments and pairs by lag")
    add("--phases", type=Path, metavar="FILE", help="write each step's phase, for two-phase paths")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_method_arguments(parser)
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
    method = chosen_method(args)
    scheduler, options, sources = _scheduler(args), track_options(args), find_inputs(args.paths)
    _check_outputs({"-o": args.output, "--curves": args.curves, "--phases": args.phases}, sources)
    warn_of_idle_flags(args, bool(sources.runs), bool(sources.tracks))
    tracks, omissions = {}, list(sources.omissions)
    for path in sources.tracks:
        try:
            file = read_tracks(path, options, warn=False)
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
            identify=args.identify,
            phases=bool(args.phases),
            workers=args.workers,
            scheduler=scheduler,
            progress=progress and partial(progress, "classified"),
            **vars(method),
        )
    omissions += left_out(sources.runs, result)
    if result.table.empty and len(omissions) <= 1:
        raise InputError(why_nothing(omissions))
    status = print_omissions(omissions, all_faults=True)
    if result.table.empty:
        raise InputError(f"none of the {len(omissions):,} files is usable")
    if args.output:
        save_table(result.table, args.output)
    if args.curves and tracks:
        save_table(curve_table(tracks, method), args.curves)
    if result.phases is not None:
        save_table(result.phases, args.phases)
        if result.phases.empty:
            print(printable(f"{args.phases}: no rows, as no path is two-phase"), file=sys.stderr)
    print("\n".join(summary_lines(result.table, method)))
    return status


def _check_outputs(flags: dict[str, Path | None], sources: Inputs) -> None:
    outputs = {flag: path for flag, path in flags.items() if path}
    if "--curves" in outputs and not sources.tracks:
        raise InputError("--curves is for tracking files, and none is given")
    for one, other in combinations(outputs, 2):
        if outputs[one].resolve() == outputs[other].resolve():
            raise InputError(f"{one} and {other} must be different files")
    inputs = [path for path in (*sources.runs, *sources.tracks) if path.exists()]
    for output in outputs.values():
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
