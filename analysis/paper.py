"""Reproduce the paper: its 72 evolutions, the cue-off evaluation and the synthetic validation.

Writes DIR/report/index.html, with a scorecard. Stop it at any time; the same command resumes.
"""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from scorecard import scorecard

import evofor
from evofor.campaign.folder.manifest import run_path
from evofor.cli.campaign_text import campaign_progress
from evofor.cli.report import conclude, stage_progress
from evofor.report.workers import Workers

VALIDATION_TRACKS = 1000


def switch_cue_off(folder: Path, statuses: list, workers: int | None) -> None:
    """Replay every replicate of the main setting, since the outcome varies widely between runs."""
    usual = evofor.Config()
    names = [
        status.run.name
        for status in statuses
        if status.state == "finished"
        and not {"size", "density", "fitness"} & set(status.run.config.differences(usual))
    ]
    replay = partial(evofor.reevaluate, workers=1, p_cue=0)
    tasks = [partial(replay, run_path(folder, n), folder / "cue_off" / f"{n}.h5") for n in names]
    with stage_progress(quiet=False) as progress, Workers(workers, progress) as pool:
        pool.run("runs replayed without the cue", tasks)


def reproduce(campaign: str, folder: Path, workers: int | None, validation: int) -> int:
    with campaign_progress(quiet=False) as progress:
        statuses = evofor.run_campaign(campaign, folder, workers, progress=progress)
    switch_cue_off(folder, statuses, workers)
    with stage_progress(quiet=False) as stages:
        report = evofor.write_report(
            folder,
            folder / "report",
            title="Evolutionary foraging in grids: a reproduction",
            validation=validation,
            workers=workers,
            progress=stages,
            _preface=scorecard,
        )
    return conclude(report) or int(any(status.state != "finished" for status in statuses))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")
    args = parser.parse_args()
    try:
        return reproduce("paper", args.output, args.workers, VALIDATION_TRACKS)
    except evofor.EvoforError as error:
        print(f"evofor: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("evofor: interrupted; repeat the command to resume", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
