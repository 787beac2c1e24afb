"""A population as one array, with a row of genes for each agent.

A row is the agent's genome, then its chance genes if the config has any. One array is what ranks
exchange and what breeding works on; this module alone knows where each gene lies in it.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config
from evofor.errors import InputError
from evofor.model.genetics import Genomes, check_genomes
from evofor.model.habitat import Chances
from evofor.rules.genome import CHANCE_LIMIT, CHANCE_NAMES, TRAIT_NAMES

Population = NDArray[np.int16]

_GENES_AT_ONCE = 2**18
# 2^(-k/4) from square roots, which unlike powers are rounded alike on every machine.
_QUARTERS = (1, math.sqrt(math.sqrt(2)), math.sqrt(2), math.sqrt(math.sqrt(8)))
PROBABILITIES = np.array(
    [
        1 / (1 + math.ldexp(_QUARTERS[-gene % 4], -gene // 4))
        for gene in range(-CHANCE_LIMIT, CHANCE_LIMIT + 1)
    ]
)


class Heredity:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.heritable = np.array([chance is None for chance in config.fixed_chances])
        self.has_chance_genes = bool(self.heritable.any())
        self._genome = len(config.gene_ranges), config.genome_length
        self._listed = math.prod(self._genome)
        self.shapes = {"genomes": self._genome}  # of one agent's parts, named as in a run file
        if self.has_chance_genes:
            self.shapes["chance_genes"] = config.modes, len(CHANCE_NAMES)
        self.width = sum(map(math.prod, self.shapes.values()))

    def genomes(self, population: Population) -> Genomes:
        return np.ascontiguousarray(population[:, : self._listed]).reshape(-1, *self._genome)

    def chances(self, population: Population) -> Chances:
        fixed = np.array([chance or 0.0 for chance in self.config.fixed_chances])
        if not self.has_chance_genes:
            return np.tile(fixed, (len(population), self.config.modes, 1))
        genes = population[:, self._listed :].reshape(-1, *self.shapes["chance_genes"])
        return np.where(self.heritable, PROBABILITIES[genes + CHANCE_LIMIT], fixed)

    def own_chances(self, population: Population) -> Chances | None:
        """As `chances`, or None where the config's hold for all."""
        return self.chances(population) if self.has_chance_genes else None

    def split(self, population: Population) -> dict[str, NDArray[np.int16]]:
        """The parts of rows, which may have several leading axes."""
        parts = population[..., : self._listed], population[..., self._listed :]
        return {
            name: part.reshape(*population.shape[:-1], *shape)
            for (name, shape), part in zip(self.shapes.items(), parts, strict=False)
        }

    def join(self, parts: dict[str, NDArray[np.int16]]) -> Population:
        """Undo `split`, and refuse genes out of range, since the kernels trust them."""
        check_genomes(parts["genomes"].reshape(-1, *self._genome), self.config)
        if (np.abs(parts.get("chance_genes", 0), dtype=np.int32) > CHANCE_LIMIT).any():
            raise InputError(f"a chance gene must be from {-CHANCE_LIMIT} to {CHANCE_LIMIT}")
        leading = parts["genomes"].shape[:-2]
        rows = [parts[n].reshape(*leading, math.prod(shape)) for n, shape in self.shapes.items()]
        return np.concatenate(rows, axis=-1)

    @cached_property
    def values(self) -> dict[str, NDArray[np.int64] | NDArray[np.float64]]:
        """What each bin of a histogram stands for, for each trait and each heritable chance."""
        ranges = zip(TRAIT_NAMES, self.config.gene_ranges, strict=False)
        chances = zip(CHANCE_NAMES, self.heritable, strict=True)
        return {
            **{name: np.arange(low, high + 1) for name, (low, high) in ranges},
            **{name: PROBABILITIES for name, heritable in chances if heritable},
        }

    @cached_property
    def bins(self) -> int:
        return self.config.modes * sum(map(len, self.values.values()))

    def count(self, population: Population) -> NDArray[np.int64]:
        """All histograms of a population, side by side. Those of its parts add up to them."""
        counts, step = np.zeros(self.bins + 1, np.int64), max(_GENES_AT_ONCE // self.width, 1)
        for start in range(0, len(population), step):
            places = population[start : start + step] + self._zero_bins
            counts += np.bincount(places.ravel(), minlength=self.bins + 1)[: self.bins + 1]
        return counts[:-1]

    def histograms(self, counts: NDArray[np.int64]) -> dict[str, NDArray[np.int64]]:
        """Cut rows of `count` into an array (rows, modes, values) for each gene."""
        by_mode = counts.reshape(len(counts), self.config.modes, self.bins // self.config.modes)
        ends = np.cumsum([len(values) for values in self.values.values()])
        return dict(zip(self.values, np.split(by_mode, ends[:-1], axis=2), strict=True))

    @cached_property
    def _zero_bins(self) -> NDArray[np.int64]:
        """For each place in a row, the bin of the gene 0. Unused places count past the end."""
        first = self.histograms(np.arange(self.bins)[None])
        traits = [first[name][0, :, 0] - int(self.values[name][0]) for name in TRAIT_NAMES]
        unused = np.full(self.config.modes, self.bins + CHANCE_LIMIT)
        chances = [first[n][0, :, CHANCE_LIMIT] if n in first else unused for n in CHANCE_NAMES]
        lists = np.repeat(np.transpose(traits), self.config.genome_length)
        return np.concatenate([lists, np.transpose(chances).ravel()])[: self.width]
