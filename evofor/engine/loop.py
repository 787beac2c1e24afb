"""The generation loop, which every rank runs in step."""

from collections.abc import Callable

from evofor.engine.evaluator import Evaluator, Held, Lived
from evofor.engine.recorder import Recorder

Progress = Callable[[int, float], None]  # generations done, and the best fitness in the last
Succession = Callable[[Lived, int], Held]  # as `Evaluator.breed`


def run_generations(
    population: Held,
    generations: range,
    evaluator: Evaluator,
    succeed: Succession,
    recorder: Recorder,
    progress: Progress | None,
) -> None:
    """Evaluate and replace `population` until the last generation, or until asked to stop."""
    for generation in generations:
        lived = evaluator.evaluate(population, generation)
        if lived is None:
            break
        population = succeed(lived, generation)
        recorder.add(lived, population)
        if progress:
            progress(generation + 1, float(lived.fitness.max()))
    recorder.checkpoint()
