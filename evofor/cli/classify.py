"""`evofor classify`: a table of verdicts, and a summary by condition."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from evofor.cli.sources import find_sources
from evofor.cli.track_options import add_track_arguments, track_options
from evofor.errors import InputError
from evofor.stats.bulk import classify_many
from evofor.stats.cluster import SlurmWorkers
from evofor.stats.conditions import summarise
from evofor.stats.export import check_table_path, save_table
from evofor.stats.levy_shape import MAX_EXPONENT
from evofor.stats.method import BAD_FIT, MAX_LAGS, VERDICTS, Method
from evofor.tracks import read_tracks

_SLURM_FLAGS = {
    "jobs": ("N", int, "submit N Slurm jobs as Dask workers (needs evofor[jobqueue])"),
    "interface": ("NAME", str, "network interface on which they reach this machine, such as ib0"),
    "partition": ("NAME", str, "their partition"),
    "account": ("NAME", str, "their account"),
    "minutes": ("N", int, "their time limit (default: 60)"),
    "memory_gb": ("N", int, "memory for each worker process (default: 1)"),
}
_REASONS_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="run files, tracking files, folders or globs")
    add("-o", "--output", type=Path, metavar="FILE", help="write the table, as .csv or .h5")
    add(
        "--last",
        type=_last,
        default=500,
        metavar="N",
        help='generations of each run, or "all" (default: 500)',
    )
    add("-q", "--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("method").add_argument
    add(
        "--lags",
        type=_lags,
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
    scheduler, options, sources = _scheduler(args), track_options(args), find_sources(args.paths)
    if args.output:
        check_table_path(args.output)
        inputs = [path for path in (*sources.runs, *sources.tracks) if path.exists()]
        if args.output.exists() and any(args.output.samefile(path) for path in inputs):
            raise InputError(f"{args.output}: is one of the inputs; choose another name")
    tracks, failures = {}, []
    for path in sources.tracks:
        try:
            file = read_tracks(path, options)
        except InputError as error:
            failures.append(str(error))
        else:
            tracks[str(path)] = file.tracks
            for note in file.notes:
                print(_printable(f"{path}: {note}"), file=sys.stderr)
    result = classify_many(
        sources.runs,
        tracks,
        last=args.last,
        workers=args.workers,
        scheduler=scheduler,
        progress=None if args.quiet else _progress(),
        **vars(method),
    )
    failures += result.failures
    if result.table.empty and len(failures) <= 1:
        raise InputError(failures[0] if failures else "there is nothing to classify")
    for failure in failures:
        print(f"evofor: skipped {_printable(failure)}", file=sys.stderr)
    if result.table.empty:
        raise InputError(f"none of the {len(failures)} files could be read")
    if args.output:
        save_table(result.table, args.output)
    print("\n".join(_summary_lines(result.table, method)))
    return 1 if failures else 0


def _last(text: str) -> int | None:
    if text.strip().lower() == "all":
        return None
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'must be a whole number from 1, or "all", not "{text}"')
    return int(text)


def _lags(text: str) -> list[int]:
    lags: list[int] = []
    for item in text.replace(",", " ").split():
        first, dash, last = item.partition("-")
        last = last if dash else first
        if not (first.isdecimal() and last.isdecimal() and int(first) <= int(last)):
            raise argparse.ArgumentTypeError(f'"{item}" is not a whole number or a range like 1-10')
        lags += range(int(first), int(last) + 1)[: MAX_LAGS + 1]
    return lags


def _scheduler(args: argparse.Namespace) -> str | SlurmWorkers | None:
    given = {name: getattr(args, f"slurm_{name}") for name in _SLURM_FLAGS}
    if not (given := {name: value for name, value in given.items() if value is not None}):
        return args.scheduler
    if args.scheduler is not None:
        raise InputError("give either --scheduler or the --slurm options")
    if not {"jobs", "interface"} <= given.keys():
        raise InputError("Slurm workers need --slurm-jobs and --slurm-interface, such as ib0")
    return SlurmWorkers(**given)


def _progress() -> Callable[[int, int], None]:
    """Rewrites one line on a terminal; in a log, adds a line now and then."""
    on_terminal = sys.stderr.isatty()
    pause, due = 0.2 if on_terminal else 10.0, 0.0

    def show(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due or done == total:
            due = time.monotonic() + pause
            end = "\r" if on_terminal and done < total else "\n"
            print(f"classified {done:,}/{total:,}", end=end, file=sys.stderr, flush=True)

    return show


def _summary_lines(table: Any, method: Method) -> Iterator[str]:
    summary = summarise(table)
    unclassified = table[table["verdict"] == "unclassified"].groupby("condition")
    for row in summary.itertuples():
        yield _printable(row.condition)
        yield from (f"  {name:<21}{value}" for name, value in _facts(row, method))
        if row.unclassified:
            left_out = unclassified.get_group(row.condition)
            for case in left_out.head(_REASONS_SHOWN).itertuples():
                name = (
                    case.track
                    if row.unit == "track"
                    else f"{case.source}, generation {case.generation}"
                )
                yield _printable(f"  unclassified         {name}{': ' * bool(name)}{case.reason}")
            if len(left_out) > _REASONS_SHOWN:
                yield f"  {'':<21}and {len(left_out) - _REASONS_SHOWN:,} more; the table (-o) has each reason"
        yield ""
    if (summary["replicates"] > 1).any():
        units = {"run": "run-level means", "track": "tracks"}
        across = " or ".join(units[unit] for unit in summary["unit"].unique())
        yield f"± is the standard deviation across {across}."
    if summary["neither"].any():
        yield f'"neither" means that both R² are under {BAD_FIT}; Γ then says little.'
    if summary["exponent_on_bound"].any() and method.levy_max_exponent < MAX_EXPONENT:
        yield "Where γ sits on its bound, Γ depends on that bound: compare --levy-max-exponent 20."
    yield "A plain persistent walk also scores Γ > 0; only the gain over it speaks for two phases."


def _facts(row: Any, method: Method) -> Iterator[tuple[str, str]]:
    def spread(name: str) -> str:
        mean, deviation = getattr(row, name), getattr(row, f"{name}_sd")
        return f"{mean:.5f}" + ("" if math.isnan(deviation) else f" ± {deviation:.5f}")

    if row.unit == "run":
        yield "runs", f"{row.replicates:,}, of which {row.trapped:,} trapped"
    yield "trajectories" if row.unit == "run" else "tracks", f"{row.trajectories:,}"
    counts = {verdict: getattr(row, verdict) for verdict in VERDICTS}
    yield (
        "verdicts",
        ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items() if count),
    )
    if not (fitted := row.trajectories - row.unclassified):
        return
    yield "Γ", spread("score")
    if 0 < row.trapped < row.replicates:
        yield "Γ, untrapped runs", spread("score_untrapped")
    if 0 < row.neither < fitted:
        yield 'Γ, without "neither"', spread("score_well_fitted")
    yield "R² intermittent", spread("r2_intermittent")
    yield "R² Lévy", spread("r2_levy")
    yield "R² persistent", spread("r2_persistent")
    yield "gain over persistent", spread("gain")
    bound = f"{row.exponent_on_bound:,} of {fitted:,} Lévy fits sit on it"
    yield f"bound γ ≤ {method.levy_max_exponent:g}", bound


def _printable(text: str) -> str:
    """Users' names must not steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
