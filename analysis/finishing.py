"""From a campaign's name to the table of its finished runs."""

import warnings
from pathlib import Path

import pandas as pd

import evofor


def finish(campaign: str, folder: Path, workers: int | None = None) -> pd.DataFrame:
    """Do what remains of a campaign, and return `evofor.run_table` of its runs."""
    with evofor.stage_progress() as show:

        def progress(tally: evofor.Tally) -> None:
            if show:
                show("runs evolved", tally.counts["finished"], sum(tally.counts.values()))

        statuses = evofor.run_campaign(campaign, folder, workers, progress=progress)
    for status in statuses:
        if status.state != "finished":
            raise evofor.EvoforError(f"{status.run.name}: {status.cause or status.state}")
    with warnings.catch_warnings(action="ignore"):  # of other campaigns' runs in the same folder
        table = evofor.run_table(folder)
    return table[table["evaluated_with"] == ""]
