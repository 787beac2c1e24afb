"""What each kind of record keeps of a block of generations.

Every rank calls `add` and `pack`, and only the master's result is whole.
"""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from evofor.engine.evaluator import Evaluator, Lived
from evofor.engine.shares import even_counts, own_range
from evofor.model.replay import relive
from evofor.model.statistics import magnitude, mean_and_deviation, score_sums
from evofor.store import segment
from evofor.store.layout import SCORES, STATISTICS
from evofor.store.segment import Segment


class FullBlock:
    """Best paths are not kept as agents live, but replayed a block at a time.

    That is one more group's lifetime a generation, and it fills the walker's flocks.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._lived: list[Lived] = []

    def add(self, lived: Lived) -> None:
        self._lived.append(lived)

    def pack(self, first: int) -> Segment:
        evaluator, lived = self._evaluator, self._lived
        world, config, crew = evaluator.world, evaluator.config, evaluator.habitat.crew
        history, size = [each.agents.rows for each in lived], config.group_size

        own = own_range(even_counts(len(lived), world.size), world.rank)
        best = [int(lived[row].fitness.argmax()) for row in own]
        groups = [history[row][k - k % size :][:size] for row, k in zip(own, best, strict=True)]
        rows = np.concatenate([history[0][:0], *groups])
        lives = relive(evaluator.habitat, rows, first + np.array(own, np.int64), best)
        paths: Segment = {"best/steps": lives.steps, "best/hits": lives.hits}
        if config.modes > 1:
            paths["best/modes"] = lives.modes

        counts = even_counts(len(lived) * segment.chunks_per_generation(config), world.size)
        wanted = own_range(counts, world.rank)
        packed = segment.pack_history(history, evaluator.heredity, crew, wanted)
        packed |= {name: segment.pack(path, crew) for name, path in paths.items()}
        block = {name: world.collect(chunks) for name, chunks in packed.items()}
        block["best/start"] = world.collect(lives.starts).reshape(-1, 2)
        if config.modes > 1:
            updates = np.array([_mode_updates(each, config.modes) for each in lived])
            block["population/mode_updates"] = world.total(updates)
        if world.rank == 0:
            block |= segment.scored(np.array([each.table.T for each in lived]))
        return block


class BestBlock:
    """Each rank counts its own agents. Whole numbers add up alike, however they were shared.

    The fittest agent's scores and group travel in the same sum: its rank gives their bits, and the
    others give zeros.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._config = evaluator, evaluator.config
        self._sums: list[NDArray[np.int64]] = []
        self._best: list[int] = []
        self._magnitudes: list[int] = []

    def add(self, lived: Lived) -> None:
        heredity, size = self._evaluator.heredity, self._config.group_size
        best, scale = int(lived.fitness.argmax()), magnitude(lived.fitness)
        scores, group = np.zeros(len(SCORES)), np.zeros(size * heredity.width, np.int16)
        if best in lived.own:
            place = best - lived.own.start
            scores, group = lived.scores[place], lived.rows[place - place % size :][:size].ravel()
        parts: list[NDArray[np.integer]] = [
            heredity.count(lived.rows),
            _mode_updates(lived, self._config.modes),
            score_sums(lived.scores, scale),
            scores.view(np.int64),
            group,
        ]
        self._ends = list(accumulate(map(len, parts[:-1])))
        self._sums.append(np.concatenate(parts))
        self._best.append(best)
        self._magnitudes.append(scale)

    def pack(self, first: int) -> Segment:
        world, heredity, modes = self._evaluator.world, self._evaluator.heredity, self._config.modes
        sums = world.total(np.array(self._sums))
        if world.rank:
            return {}
        counts, updates, powers, best, groups = np.split(sums, self._ends, axis=1)
        members = groups.astype(np.int16).reshape(len(sums), -1, heredity.width)
        rows = zip(powers, self._magnitudes, strict=True)
        spread = [mean_and_deviation(*row, self._config.population) for row in rows]
        statistics = best.copy().view(np.float64), *np.swapaxes(spread, 0, 1)
        block: Segment = dict(zip(STATISTICS, statistics, strict=True))
        block["best/agent"] = np.array(self._best)
        for name, histograms in heredity.histograms(counts).items():
            narrow = np.min_scalar_type(histograms.max())
            block[f"population/{name}_counts"] = histograms.astype(narrow)
        if modes > 1:
            block["population/mode_updates"] = updates
        return block | segment.named("best", members, heredity)


BLOCKS: dict[str, type[FullBlock | BestBlock]] = {"full": FullBlock, "best": BestBlock}


def _mode_updates(lived: Lived, modes: int) -> NDArray[np.int64]:
    return lived.tallies[:, -modes:].sum(axis=0)
