"""The generation loop, which every rank runs in step."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evofor.engine.evaluator import Evaluator
from evofor.engine.recorder import Recorder
from evofor.model.genetics import Genomes

Progress = Callable[[int, float], None]  # generations done, and the best fitness in the last
Succession = Callable[[Genomes, NDArray[np.float64], int], Genomes]  # as `Evaluator.breed`


def run_generations(
    population: Genomes,
    generations: range,
    evaluator: Evaluator,
    succeed: Succession,
    recorder: Recorder,
    progress: Progress | None,
) -> None:
    """Evaluate and replace `population` until the last generation, or until asked to stop."""
    for generation in generations:
        scores = evaluator.evaluate(population, generation)
        if scores is None:
            break
        fitness = scores[:, 0].copy()
        successors = succeed(population, fitness, generation)
        recorder.add(population, scores, successors)
        population = successors
        if progress:
            progress(generation + 1, float(fitness.max()))
    recorder.checkpoint()
