"""The findings in sentences, with which the page opens."""

import math
from collections.abc import Iterator, Sequence

from evofor.report.measure.design import Design
from evofor.report.measure.runs import MeasuredRun
from evofor.report.measure.study import Study
from evofor.report.page.content import Column, Table
from evofor.report.sections.foragers import forager_summary
from evofor.report.sections.movement import movement_summary
from evofor.report.sections.tracks import track_summary
from evofor.results.inputs import tally
from evofor.stats.conditions import REPLAYED
from evofor.stats.method import short_warning
from evofor.stats.movements import counts_of, in_a_sentence


def summary(study: Study) -> Iterator[str | Table]:
    if study.design:
        yield from movement_summary(study.design)
    if counts := counts_of(file.values["summary"] for file in study.files):
        yield in_a_sentence(counts, "track", "tracks")
    if study.design:
        yield from run_summary(study.design)
        yield from forager_summary(study.design)
    if study.files:
        yield track_summary(study.files)
    runs = study.design.runs if study.design else []
    short = sum(run["short"] for run in runs)
    if short := short + sum(file.values["summary"]["short"] for file in study.files):
        yield short_warning(int(short), study.method)
    if study.omissions:
        yield Table(
            "left_out",
            f"Left out of this report: {tally(study.omissions)}.",
            [Column("source", "File"), Column("state", "State"), Column("detail", "Detail")],
            [omission._asdict() | {"mark": "warning"} for omission in study.omissions],
        )
    else:
        yield "Nothing is missing or unfinished."


def _in_favour(runs: Sequence[MeasuredRun]) -> str:
    """Fits called "neither" have no say, nor has a run that is mostly such."""
    counted = [run for run in runs if run["neither"] <= run["score_well_fitted_n"]]
    if not counted:
        return "No run favours a model under the paper's rule: in each, most paths fit neither."
    positive = sum(run["score_well_fitted"] > 0 for run in counted)
    text = (
        "The paper's rule only says which of two models is nearer. Its Γ is positive, in favour of "
        f"intermittent search, in {positive:,} of {len(counted):,} runs"
    )
    if any(run["neither"] for run in counted):
        text += ", without the trajectories that neither model fits"
    if others := len(runs) - len(counted):
        text += f". Not counted, since most of their trajectories fit neither: {others:,} more"
    return text + "."


def run_summary(design: Design) -> Iterator[str]:
    """The findings, in sentences."""
    runs = design.runs
    fitted = [run for run in runs if math.isfinite(run["score"])]
    evolved = [run for run in runs if not run.source_config]
    judged = [run.trapped for run in evolved if run["can_be_trapped"]]
    text = f"Evolved runs: {len(evolved):,}"
    if 0 < len(judged) < len(evolved):
        text += f", of which {len(judged):,} have the paper's forager ({sum(judged):,} trapped)"
    elif judged:
        text += f", of which {sum(judged):,} trapped"
    if replays := len(runs) - len(evolved):
        text += f". Runs replayed under changed rules: {replays:,}"
    if any(run.parts for run in runs):
        text += ". Replays of one run under several seeds are averaged, and count as one"
    text += f". Conditions: {len(design.conditions):,}"
    varying = [key for key in design.varying if key != REPLAYED]
    if len({condition.landscape for condition in design.conditions}) > 1:
        varying.insert(0, "landscape")
    yield text + (f", which differ in {', '.join(varying)}." if varying else ".")
    if fitted:
        total = sum(run["score_n"] for run in fitted)
        on_bound = sum(run["score_n"] * run["on_bound"] for run in fitted)
        yield (
            f"{_in_favour(fitted)} The Lévy exponent sits on its bound in {on_bound / total:.0%} "
            f"of {total:,} fits; where it does, Γ depends on that bound."
        )
    if neither := sum(run["neither"] for run in runs):
        yield f"Trajectories that neither model fits, so that their Γ says little: {neither:,}."
    if unclassified := sum(run["unclassified"] for run in runs):
        reason = next(filter(None, (run["reason"] for run in runs)))
        yield f"Trajectories that could not be classified: {unclassified:,} (the first: {reason})."
