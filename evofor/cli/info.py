"""`evofor info`"""

import argparse
import json
from dataclasses import asdict

from evofor.cli.summary import describe
from evofor.config import DEFAULTS
from evofor.store.reader import Run, open_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN.h5")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def main(args: argparse.Namespace) -> int:
    with open_run(args.run) as run:
        run.verify()
        print(json.dumps(_facts(run), indent=2) if args.json else _text(run))
    return 0


def _facts(run: Run) -> dict[str, object]:
    return {
        "path": str(run.path),
        "format_version": run.format_version,
        **asdict(run.summary()),
        "occupancy": float(run.landscape.mean()),
        "config": run.config.to_dict(),
        "source_config": run.source_config and run.source_config.to_dict(),
        "provenance": run.provenance,
    }


def _text(run: Run) -> str:
    made, megabytes = run.provenance, run.path.stat().st_size / 1e6
    lines = [
        f"{run.path}: {run.generations} generations, {megabytes:.1f} MB, "
        f"format version {run.format_version}, checksums good",
        describe(run.summary()),
        f"occupancy of the map: {run.landscape.mean():.4f}",
        f"written by evofor {made.get('versions', {}).get('evofor')} at {made.get('finished')}; "
        f"ranks {made.get('ranks')}, threads {made.get('threads')}",
    ]
    if source := run.source_config:
        changed = [f"{key} = {getattr(source, key)}" for key in run.config.differences(source)]
        lines.append(f"stored genomes, evolved with {', '.join(changed) or 'the same config'}")
    lines.append("\nconfig (* is not the default)")
    for key, value in run.config.to_dict().items():
        lines.append(f"{' ' if value == DEFAULTS[key] else '*'} {key} = {json.dumps(value)}")
    return "\n".join(lines)
