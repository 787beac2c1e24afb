"""The numbers that a report gives of every run. What only a figure needs is in `series`."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from evofor.config import Config, stored_config
from evofor.errors import InputError
from evofor.model.modes import Mode, mode_names
from evofor.report.measure.cache import Values
from evofor.report.measure.fits import BOUND_SAMPLE
from evofor.report.measure.series import WAITS, best_speeds, waits
from evofor.stats.blas import one_blas_thread
from evofor.stats.bulk import classify_many
from evofor.stats.checks import Floats
from evofor.stats.conditions import AVERAGED, derived_columns
from evofor.stats.estimate import Estimate
from evofor.stats.identification import answer
from evofor.stats.method import VERDICTS, HowMany, Method, spaced, to_identify
from evofor.stats.movements import COUNTS, Depth, counts_of, phase_cells, prevailing
from evofor.stats.plateau import plateau_generation, step_divergence
from evofor.stats.verdicts import Columns
from evofor.stats.waiting import tail_ratio
from evofor.stats.work import Work, classify_generations
from evofor.store.reader import Run, open_run

T = TypeVar("T")
LATE = 20  # the last generations, over which the paper compares the two fitness functions
_COUNTS = ("trajectories", *VERDICTS, "short", "neither_late", *COUNTS.values())
_OF_LAST_GENERATION = ("fitness", "eta_energy", "eta_coverage", "intake")
_POINTS_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class MeasuredRun:
    """`run[name]` is one of its values, and NaN if it has none.

    A mean over trajectories comes with NAME_sd, and with NAME_n for how many it is over.
    """

    path: Path
    values: Values
    parts: tuple["MeasuredRun", ...] = ()  # if it is several replays of one run, pooled

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name, math.nan)

    @cached_property
    def config(self) -> Config:
        return stored_config(self["config"])

    @cached_property
    def source_config(self) -> Config | None:
        return self["source_config"] and stored_config(self["source_config"])

    @cached_property
    def modes(self) -> list[tuple[str, Mode]]:
        """Each with the name by which it is matched with the modes of other runs."""
        modes = [Mode(**fields) for fields in self["modes"]]
        return list(zip(mode_names(modes), modes, strict=True))

    @property
    def files(self) -> tuple["MeasuredRun", ...]:
        return self.parts or (self,)

    @property
    def trapped(self) -> bool:
        return self["trapped"]

    def read(self, reader: Callable[[Run], T]) -> T:
        with open_run(self.path) as run:
            return reader(run)


def pooled(runs: Sequence[MeasuredRun]) -> MeasuredRun:
    """Replays of one run on different fresh maps hold the same foragers, and are one replicate.

    It has the numbers of all their trajectories together, and otherwise those of the first file.
    """
    if len(runs) == 1:
        return runs[0]
    samples = [name.removesuffix("_n") for name in runs[0].values if name.endswith("_n")]
    values = {n: sum(run[n] for run in runs) for n in (*_COUNTS, *(f"{s}_n" for s in samples))}
    for name in samples:
        each = ((run[f"{name}_n"], run[name], run[f"{name}_sd"]) for run in runs)
        values[name], values[f"{name}_sd"] = Estimate.of_joined(each)
    for name in (*_OF_LAST_GENERATION, *(f"{wait}_ratio" for wait in WAITS)):
        values[name] = Estimate.of(run[name] for run in runs).mean
    values["reason"] = next(filter(None, (run["reason"] for run in runs)), "")
    return MeasuredRun(runs[0].path, runs[0].values | values, tuple(runs))


def measure_run(
    path: Path, last: int | None, identify: HowMany, method: Method, threads: int
) -> Values:
    with open_run(path) as run:
        summary, landscape = run.summary(), run.landscape
        values = asdict(summary) | {
            "config": run.config.to_dict(),
            "source_config": run.source_config and run.source_config.to_dict(),
            "occupancy": np.count_nonzero(landscape) / landscape.size,
            "map": hashlib.sha256(np.packbits(landscape).tobytes()).hexdigest(),
            "join": sum(mode.share * mode.join for mode in summary.modes),
            "best_median_speed": float(np.median(best_speeds(run, summary.modes))),
        }
        best = run.statistics().best
        if summary.can_be_trapped:  # the paper's thresholds suit its own forager and fitness
            values["plateau"] = _plateau(run, best[:, 0]) or math.nan
        values |= {f"{name}_ratio": tail_ratio(times) for name, times in waits(run).items()}
        values |= _sample("eta_coverage_late", best[-LATE:, 2])
        return values | _classification(run, last, identify, method, threads)


def _plateau(run: Run, fitness: Floats) -> int | None:
    """The divergence takes every generation's genes. It can only delay a plateau of the fitness."""
    if plateau_generation(fitness, np.zeros(len(fitness))) is None:
        return None
    return plateau_generation(fitness, step_divergence(run))


def measure_intake(path: Path) -> Values:
    """The last generation's mean: its best agent would flatter a group, where luck counts more."""
    with open_run(path) as run:
        return {"intake": float(run.scores().eaten.mean()) / run.config.lifespan}


def _classification(
    run: Run, last: int | None, identify: HowMany, method: Method, threads: int
) -> Values:
    count = min(last or run.generations, run.generations)
    generations = range(run.generations)[-max(count, LATE) :]
    if threads == 1 or count < LATE:
        chosen = to_identify(generations[-count:], identify)
        fits = classify_generations(run, generations, chosen, Work(method, Depth.ANSWER))
    else:
        result = classify_many(
            run.path, last=count, identify=identify, workers=threads, **vars(method)
        )
        if result.failures:
            raise InputError(result.failures[0])
        fits = {name: column.to_numpy() for name, column in result.table.items()}
    fits |= derived_columns(fits)
    values = _sample("score_late", fits["score"][-LATE:])
    values |= {"trajectories": count, "neither_late": int(fits["neither"][-LATE:].sum())}
    fits = {name: column[-count:] for name, column in fits.items()}
    values |= {name: int(fits[name].sum()) for name in ("short", *VERDICTS)}
    values |= _movements(run, fits, generations[-count:])
    for name in AVERAGED:
        values |= _sample(name, fits[name])
    values |= _sample("on_bound", fits["exponent_on_bound"][~fits["unclassified"]])
    values["reason"] = next(iter(fits["reason"][fits["unclassified"]]), "")
    described = np.array(generations[-count:])[~np.isnan(fits["score_well_fitted"])].tolist()
    latest = (described or generations[-count:])[::-1]
    most = min(BOUND_SAMPLE, max(_POINTS_AT_ONCE // run.config.lifespan, 1))
    return values | {"bound_sample": [latest[place] for place in spaced(len(latest), most)]}


def _movements(run: Run, rows: Columns, generations: range) -> Values:
    """The counts of answers, the latest path of each, and the phases of that two-phase one."""
    values: Values = {column: int(rows[column].sum()) for column in COUNTS.values()}
    counts, chances = counts_of([values]), rows["movement_probability"]
    values["movement"] = prevailing(counts)
    values["movement_probability"] = Estimate.of(
        chances[rows["movement"] == values["movement"]]
    ).mean
    latest = {name: int(np.flatnonzero(rows[COUNTS[name]])[-1]) for name in counts}
    values["latest"] = {
        name: (generations[row], float(chances[row]), rows["movement_reason"][row])
        for name, row in latest.items()
    }
    if "two-phase" in latest:
        values["phase_generation"] = generation = generations[latest["two-phase"]]
        with one_blas_thread():
            found = answer.identify(run.trajectory(generation))
            values |= phase_cells(found, np.ones(run.config.lifespan, np.int64))
    return values


def _sample(name: str, values: Any) -> Values:
    mean, sd = Estimate.of(values)
    return {name: mean, f"{name}_sd": sd, f"{name}_n": int(np.isfinite(values).sum())}
