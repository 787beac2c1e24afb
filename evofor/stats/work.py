"""What a worker does: from some generations of a run, or some tracks, to the table's columns."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from evofor.errors import InputError
from evofor.stats.checks import Floats
from evofor.stats.identification.answer import IDENTIFICATION_VERSION
from evofor.stats.method import METHOD_VERSION, Method
from evofor.stats.moments import Paths
from evofor.stats.movements import Depth, identify_paths
from evofor.stats.verdicts import Columns, judge
from evofor.store.reader import Run, open_run

VERSIONS = METHOD_VERSION, IDENTIFICATION_VERSION
_READ_POINTS = 2**18  # at a time, to stay in the cache


class Work(NamedTuple):
    method: Method
    depth: Depth = Depth.PARAMETERS
    versions: tuple[int, int] = VERSIONS  # those of the process that asks

    def columns(self, paths: Paths, chosen: Iterable[int], dt: float | Floats = 1.0) -> Columns:
        """Every path is fitted, and the `chosen` rows are identified."""
        fits = judge(paths, self.method, dt)[0]
        return fits | identify_paths(paths, chosen, dt, self.depth)

    def require_same_evofor(self) -> None:
        if self.versions != VERSIONS:
            raise InputError(
                "a Dask worker has another version of evofor, which classifies differently"
            )


def classify_generations(
    run: Run, generations: range, chosen: Iterable[int], work: Work
) -> Columns:
    """The columns for the best trajectories of some generations; the `chosen` are identified."""
    pieces, step, wanted = [], max(_READ_POINTS // run.config.lifespan, 1), set(chosen)
    for start in generations[::step]:
        stack = run.trajectories(start, min(start + step, generations.stop))
        rows = [row for row in range(len(stack)) if start + row in wanted]
        pieces.append(work.columns(Paths.from_stack(stack), rows))
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def classify_file(path: str, part: range, chosen: list[int], work: Work) -> Columns | str:
    """Return the columns, or else what is wrong with the file."""
    work.require_same_evofor()
    try:
        with open_run(path) as run:
            if run.generations < part.stop:
                return f"{path}: replaced while it was being classified"
            return classify_generations(run, part, chosen, work)
    except InputError as error:
        return str(error)


def classify_tracks(
    paths: Paths, dt: Floats, problems: dict[int, tuple[int, str]], identify: bool, work: Work
) -> Columns:
    work.require_same_evofor()
    columns = work.columns(paths, range(len(dt) if identify else 0), dt)
    for row, (points, problem) in problems.items():
        columns["points"][row], columns["reason"][row] = points, problem
        if identify:
            columns["movement_reason"][row] = problem
    return columns
