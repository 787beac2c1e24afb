"""The page from top to bottom, with its account of the method."""

from collections.abc import Iterator

from evofor import __version__
from evofor.report.measure.design import JOIN_KEYS, SETTING_KEYS, Design, describe
from evofor.report.measure.study import Study
from evofor.report.page.content import Section
from evofor.report.sections.runs import run_sections
from evofor.report.sections.summary import summary
from evofor.report.sections.tracks import track_section, validation_section
from evofor.stats.conditions import ignored_keys


def outline(study: Study, galleries: int) -> Iterator[Section]:
    yield Section("Summary", list(summary(study)))
    if study.design:
        yield from run_sections(study.design, galleries, study.method)
    if study.files:
        yield track_section(study.files, galleries, study.method.bootstrap)
    if study.validation:
        yield validation_section(study.validation)
    yield Section("Method", list(_method(study)))


def _method(study: Study) -> Iterator[str]:
    method, tested = study.method, ""
    if method.bootstrap:
        tested = f" Verdicts were tested on {method.bootstrap:,} simulations of each model"
        tested += f" (seed {method.seed})."
    if study.identify:
        yield (
            "A path's movement is named by a small network that weighs the statistics of its steps "
            "and turns. It was trained on simulated tracks with noise and gaps, so its "
            "probabilities hold for movement like theirs; on anything else, go by the evidence. "
            "Phases come from a hidden Markov model."
        )
    yield (
        "For the paper's rule, each path's second and fourth moments of displacement are averaged "
        f"over time, at the lags {', '.join(map(str, method.lags))}. Intermittent search, a Lévy "
        "walk with γ ≤ "
        f"{method.levy_max_exponent:g} and a persistent walk are fitted to their logarithms. R² is "
        "adjusted for the number of parameters, and averaged over the two moments. Where Γ spans "
        "decades, its axis is logarithmic except near 0." + tested
    )
    if design := study.design:
        which = "all generations"
        if study.last:
            which = f"the last {study.last:,} generations (or all, if fewer)"
        if study.identify:
            some = "all" if study.identify == "all" else f"up to {study.identify:,}, evenly spaced,"
            which += f". Of those paths, {some} are identified"
        yield (
            f"A run's value is the mean over the best agents of {which}. All runs evolved under "
            f"{_common_keys(design)}."
        )
        if any(run.trapped for run in design.runs):
            yield "A shaded row of a table of runs includes trapped ones."
    yield (
        f"Made with evofor {__version__}. The model is that of Bhandari, Szorkovszky, Yazidi and "
        "Lind, “Evolutionary foraging in grids” (NeurIPS 2026, arXiv:2609.39239)."
    )


def _common_keys(design: Design) -> str:
    """Those that do not vary, and have a say in some run."""
    configs = [c.runs[0].source_config or c.config for c in design.conditions]
    idle = set.intersection(*(set(ignored_keys(config)) for config in configs))
    if all(config.group_size == 1 for config in configs):
        idle.update(JOIN_KEYS)
    values = zip(SETTING_KEYS, design.main, strict=True)
    return describe({key: value for key, value in values if key not in {*design.varying, *idle}})
