"""Reproduce the paper: its 72 evolutions, the cue-off evaluation and the synthetic validation.

Writes DIR/report/index.html, with a scorecard. Stop it at any time; the same command resumes.
"""

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
from finishing import finish
from loky import ProcessPoolExecutor
from scorecard import scorecard

import evofor

VALIDATION_TRACKS = 1000
IDENTIFIED = 10  # trajectories of each run


def replay_without_cue(source: Path) -> None:
    """The report needs only each generation's best agent, so the other genomes are not copied."""
    target = source.parents[1] / "cue_off" / source.name
    if not target.exists():
        evofor.reevaluate(source, target, workers=1, p_cue=0, record="best")


def switch_cue_off(runs: pd.DataFrame, workers: int | None) -> None:
    """Replay every replicate of the main setting, since the outcome varies widely between runs."""
    usual = evofor.Config()
    main = (runs["size"] == usual.size) & (runs["density"] == usual.density)
    sources = list(map(Path, runs["source"][main & (runs["fitness_function"] == usual.fitness)]))
    with ProcessPoolExecutor(workers) as pool, evofor.stage_progress() as show:
        for done, _ in enumerate(pool.map(replay_without_cue, sources), 1):
            if show:
                show("runs replayed without the cue", done, len(sources))


def reproduce(
    campaign: str, folder: Path, workers: int | None, validation: int, identify: int = IDENTIFIED
) -> int:
    switch_cue_off(finish(campaign, folder, workers), workers)
    with evofor.stage_progress() as progress:
        report = evofor.write_report(
            folder,
            folder / "report",
            title="Evolutionary foraging in grids: a reproduction",
            validation=validation,
            identify=identify,
            workers=workers,
            progress=progress,
            preface=scorecard,
        )
    for omission in report.omissions:
        print(f"evofor: left out {omission.describe()}", file=sys.stderr)
    print(report.page)
    return int(any(omission.is_fault for omission in report.omissions))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")
    parser.add_argument(
        "--identify",
        type=int,
        default=IDENTIFIED,
        metavar="N",
        help="trajectories of each run whose movement is named (default: %(default)s)",
    )
    args = parser.parse_args()
    try:
        return reproduce("paper", args.output, args.workers, VALIDATION_TRACKS, args.identify)
    except evofor.EvoforError as error:
        print(f"evofor: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("evofor: interrupted; repeat the command to resume", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
