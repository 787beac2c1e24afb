"""A run's summary as text."""

import sys
from pathlib import Path

from evofor.config import Config
from evofor.engine.evolve import Outcome
from evofor.model.modes import mode_names, mode_phrases
from evofor.model.summary import Summary
from evofor.rules.genome import FITNESS_FLOOR
from evofor.text import printable


def scores_line(fitness: float, eta_energy: float, eta_coverage: float) -> str:
    return f"fitness {_figure(fitness)}, η_E {eta_energy:.4f}, η_C {eta_coverage:.4f}"


def _figure(fitness: float) -> str:
    return f"{fitness:.4f}" if abs(fitness) >= 0.001 else f"{fitness:.4g}"


def describe(summary: Summary, config: Config, bred: bool = True) -> list[str]:
    scores = scores_line(summary.fitness, summary.eta_energy, summary.eta_coverage)
    groups = f", in groups of {config.group_size}" if config.group_size > 1 else ""
    whole = f"its population{groups}: mean fitness {_figure(summary.mean_fitness)}"
    lines = [f"best agent of the last generation: {scores}"]
    if config.modes > 1:
        used = sum(mode.used for mode in summary.modes)
        lines.append(f"{whole}; uses {used} of its {config.modes} modes")
        for name, mode in zip(mode_names(summary.modes), summary.modes, strict=True):
            lines.append(f"  {name} (mode {mode.index}), {mode.share:.1%} of the time")
            lines += [f"    {phrase}" for phrase in mode_phrases(mode, config) if mode.used]
    elif config.evolve_cue or config.evolve_join:
        lines += [whole, *(f"  {phrase}" for phrase in mode_phrases(summary.modes[0], config))]
    else:
        step, speed = summary.median_step, summary.median_speed
        lines.append(f"{whole}, median step {step:g}, median speed {speed:g}")
    if bred and summary.fitness <= FITNESS_FLOOR:
        floor = FITNESS_FLOOR if summary.fitness > 0 else 0
        lines.append(
            f"no agent's fitness is above {floor:g}, so parents are drawn at random: "
            "but for the choice of elites, genes drift"
        )
    if summary.trapped:
        lines.append("trapped: speeds fell before the steps shortened, the model's second optimum")
    return lines


def print_map_reading(config: Config) -> None:
    """Say how a user's map was read. A resumed run holds its map, and may have lost the file."""
    if config.user_map and Path(config.user_map[0]).is_file():
        from evofor.masks import explain_mask

        for line in explain_mask(config.user_map[0]):
            print(printable(line), file=sys.stderr)


def print_outcome(path: str, outcome: Outcome, seconds: float, bred: bool = True) -> None:
    total, done = outcome.summary.generations, outcome.generations_run
    if outcome.was_finished:
        print(f"{path}: already finished ({total} generations); nothing to do")
    else:
        earlier = f", of which {total - done} were stored" if done < total else ""
        print(f"{path}: {total} generations{earlier}, in {seconds:.1f} s")
    print(*describe(outcome.summary, outcome.config, bred), sep="\n")
