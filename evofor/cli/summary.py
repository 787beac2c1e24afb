"""A run's summary as text."""

from evofor.engine.evolve import Outcome
from evofor.model.summary import Summary


def describe(summary: Summary) -> str:
    lines = [
        f"best agent of the last generation: fitness {summary.fitness:.4f}, "
        f"η_E {summary.eta_energy:.4f}, η_C {summary.eta_coverage:.4f}",
        f"its population: median step {summary.median_step:g}, "
        f"median speed {summary.median_speed:g}",
    ]
    if summary.trapped:
        lines.append("trapped: speeds fell before the steps shortened, the model's second optimum")
    return "\n".join(lines)


def print_outcome(path: str, outcome: Outcome, seconds: float) -> None:
    total, done = outcome.summary.generations, outcome.generations_run
    if outcome.was_finished:
        print(f"{path}: already finished ({total} generations); nothing to do")
    else:
        earlier = f", of which {total - done} were stored" if done < total else ""
        print(f"{path}: {total} generations{earlier}, in {seconds:.1f} s")
    print(describe(outcome.summary))
