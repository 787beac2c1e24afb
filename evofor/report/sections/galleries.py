"""A gallery: the figures of up to six landscapes under one setting."""

import math
import re
from collections.abc import Callable, Container, Iterator, Sequence
from functools import partial
from typing import Any

from evofor.report.figures import evolution, landscapes, moments, sweeps, waiting
from evofor.report.measure.design import Condition, Design, Sweep
from evofor.report.measure.fits import BOUND_SAMPLE
from evofor.report.page.content import Figure
from evofor.rules.fitness import fitness_meaning
from evofor.stats.method import Method

TRAITS = (
    "The last generation's best agent. Top: its speed genes, in the modes that it uses, with areas "
    "for their shares and a bar at the median. Middle: the turns between its successive steps, in "
    "bins of 10°. Bottom: the running maximum of its return intervals."
)


def gallery_titles(
    design: Design, lots: Sequence[Sequence[Condition]]
) -> Iterator[tuple[Sequence[Condition], str, str]]:
    """Each lot with its title, and with an ending for its files' names. The first has none."""
    endings: set[str] = set()
    for conditions in lots:
        setting = conditions[0].setting
        title = design.label(setting) if setting == design.main else design.departure(setting)
        if len(design.settings[setting]) > len(conditions):
            span = ", ".join(condition.landscape.label for condition in conditions)
            title = f"{title}: {span}" if title else span
        words = re.findall(r"[a-z0-9.]+", title.lower().replace("μ", "mu")) if endings else []
        ending = "_".join(["", *words])[:80]
        if ending in endings:
            ending += f"_{len(endings) + 1}"
        endings.add(ending)
        yield conditions, title, ending


def any_classified(conditions: Sequence[Condition]) -> bool:
    return any(math.isfinite(run["score"]) for c in conditions for run in c.runs)


def gallery(
    conditions: Sequence[Condition], method: Method, ending: str, wanted: Container[str]
) -> list[Figure]:
    run, first, pooled, bars, limit = conditions[0].runs[0], "", "", "", ""
    if any(len(condition.runs) > 1 for condition in conditions):
        first, pooled = " Each landscape shows its first run.", " Replicates are averaged."
        bars = " Curves are of one run; bars give the mean and standard deviation across runs."
        if any(run.trapped for condition in conditions for run in condition.runs):
            unless = " Trapped runs are passed over, unless all are trapped."
            first, pooled, bars = first + unless, pooled + unless, bars + unless
    if any(len(condition.runs) > evolution.DRAWN_RUNS for condition in conditions):
        limit = f" At most {evolution.DRAWN_RUNS} runs of a landscape are used."
    meaning = f" Fitness is {fitness_meaning(run.config.fitness)}."
    weighted = " Each mode counts by its share of the time." if run.config.modes > 1 else ""
    plateau = ""
    if run["can_be_trapped"]:
        plateau = " A dashed line marks where a run's plateau begins, if it has one."
    laws = ""
    if any(landscapes.has_placement_law(condition.config) for condition in conditions):
        laws = (
            " Above the maps is the law of the steps between successive placements; for uniform "
            "resources, that is the distance between two random sites."
        )
    figures: dict[str, tuple[Callable[..., Any], str]] = {
        "landscapes": (
            landscapes.landscapes,
            "Resources (grey) and the path of the last generation's best agent, broken where it "
            "wraps around the torus, and cut short if it would hide its map." + laws + first,
        ),
        "evolution": (
            evolution.evolution,
            "Above: each run's mean fitness, shaded by its standard error across agents. Below: "
            "the population's step-length genes in the first, an early and the last generation."
            + meaning
            + weighted
            + pooled
            + limit,
        ),
        "moments": (
            partial(moments.run_moments, method=method),
            "Second and fourth moments of the last best agent's displacement, with the three fits. "
            "The curves nearly coincide, so each has its residuals below it." + first,
        ),
        "traits": (_traits, TRAITS + first),
        "stabilisation": (
            evolution.stabilisation,
            "Best fitness; the divergence of the step-length genes from those of generation 0; and "
            "the energetic and coverage efficiencies." + meaning + plateau + bars,
        ),
        "survival": (
            waiting.survival_curves,
            "Survival curves of the last best agent's waiting times: between visits to one site, "
            "between resources, and between new sites." + first,
        ),
        "bound": (
            partial(moments.bound, method=method),
            "How far the verdict can be trusted. Left: Γ when the Lévy exponent γ may rise to each "
            "bound, and with the persistent walk, a null model with no second phase, in the Lévy "
            f"walk's place; from up to {BOUND_SAMPLE} trajectories a run, without those that "
            "neither model fits unless there are no others. Right: what each model leaves "
            "unexplained." + pooled + limit,
        ),
    }
    omitted = () if any_classified(conditions) else ("moments", "bound")
    return [
        Figure(name + ending, caption, partial(draw, conditions))
        for name, (draw, caption) in figures.items()
        if name in wanted and name not in omitted
    ]


def _traits(conditions: Sequence[Condition]) -> Any:
    return sweeps.traits(Sweep("size", "", list(conditions)))
