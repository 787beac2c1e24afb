"""`evofor info`"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from evofor.cli.summary import describe, scores_line
from evofor.config import DEFAULTS
from evofor.store.provenance import evofor_versions
from evofor.store.reader import Run, open_run
from evofor.store.unfinished import Unfinished, look_at_unfinished
from evofor.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN.h5", help="finished, or still under way")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def main(args: argparse.Namespace) -> int:
    path = Path(args.run)
    if path.is_dir():
        path = Path(str(path).removesuffix(".partial"))
    unfinished = look_at_unfinished(path)
    if unfinished and not path.exists():
        facts, lines = _about_unfinished(path, unfinished)
    else:
        with open_run(path) as run:
            run.verify()
            facts, lines = _about_finished(run, unfinished)
    text = "\n".join(map(printable, lines))
    print(json.dumps({"path": str(path), **facts}, indent=2) if args.json else text)
    return 0


def _about_finished(run: Run, successor: Unfinished | None) -> tuple[dict[str, Any], list[str]]:
    summary, megabytes = run.summary(), run.path.stat().st_size / 1e6
    facts, rest = _about_making(run, float(run.landscape.mean()))
    lines = [
        f"{run.path}: {run.generations} generations, {megabytes:.1f} MB, "
        f"format version {run.format_version}, checksums good",
        *describe(summary, run.config, bred=not run.source_config),
    ]
    if successor:
        lines.append(f"a run that will replace this file is {_how_far(successor)}")
    state = {"finished": True, "format_version": run.format_version}
    return state | asdict(summary) | facts, lines + rest


def _about_unfinished(path: Path, run: Unfinished) -> tuple[dict[str, Any], list[str]]:
    facts, rest = _about_making(run, run.occupancy)
    lines = [f"{path}: unfinished, {_how_far(run)}"]
    if run.best:
        lines.append(f"best agent of generation {run.generation}: {scores_line(**run.best)}")
    state = {"finished": False, "running": run.writing, "generation": run.generation}
    return state | run.best | facts, lines + rest


def _how_far(run: Unfinished) -> str:
    state = "still running" if run.writing else "not running; repeat its command to resume it"
    return f"checkpointed at generation {run.generation} of {run.config.generations}, {state}"


def _about_making(run: Run | Unfinished, occupancy: float) -> tuple[dict[str, Any], list[str]]:
    config, source, made = run.config, run.source_config, run.provenance
    versions = evofor_versions(made)
    when = f"at {made['finished']}" if "finished" in made else f"since {made.get('started')}"
    lines = [
        f"occupancy of the map: {occupancy:.4f}",
        f"written by evofor {versions[-1][0]} {when}; ranks {made.get('ranks')}, "
        f"threads {made.get('threads')}",
    ]
    if len(versions) > 1:
        spans = ", ".join(f"{version} from generation {first}" for version, first in versions)
        lines.append(f"several versions of evofor worked on it: {spans}")
    if source:
        changed = [f"{key} = {getattr(source, key)}" for key in config.differences(source)]
        lines.append(f"stored genomes, evolved with {', '.join(changed) or 'the same config'}")
    lines += ["", "config (* is not the default)"]
    for key, value in config.to_dict().items():
        lines.append(f"{' ' if value == DEFAULTS[key] else '*'} {key} = {json.dumps(value)}")
    facts = {
        "occupancy": occupancy,
        "config": config.to_dict(),
        "source_config": source and source.to_dict(),
        "provenance": made,
    }
    return facts, lines
