"""A run's summary as text."""

import sys
from pathlib import Path

from evofor.config import Config
from evofor.engine.evolve import Outcome
from evofor.model.modes import describe_mode, mode_names
from evofor.model.summary import Summary
from evofor.text import printable


def scores_line(fitness: float, eta_energy: float, eta_coverage: float) -> str:
    shown = f"{fitness:.4f}" if abs(fitness) >= 0.001 else f"{fitness:.4g}"
    return f"fitness {shown}, η_E {eta_energy:.4f}, η_C {eta_coverage:.4f}"


def describe(summary: Summary, config: Config) -> list[str]:
    scores = scores_line(summary.fitness, summary.eta_energy, summary.eta_coverage)
    lines, whose = [f"best agent of the last generation: {scores}"], "its population"
    if config.group_size > 1:
        whose += f", in groups of {config.group_size}"
    if config.modes > 1:
        used = sum(mode.used for mode in summary.modes)
        lines.append(f"{whose}: uses {used} of its {config.modes} modes (medians of all agents)")
        for name, mode in zip(mode_names(summary.modes), summary.modes, strict=True):
            text = f"  {name} (mode {mode.index}), {mode.share:.1%} of the time"
            lines.append(f"{text}: {describe_mode(mode, config)}" if mode.used else text)
    elif config.evolve_cue or config.evolve_join:
        lines.append(f"{whose}: median {describe_mode(summary.modes[0], config)}")
    else:
        step, speed = summary.median_step, summary.median_speed
        lines.append(f"{whose}: median step {step:g}, median speed {speed:g}")
    if summary.trapped:
        lines.append("trapped: speeds fell before the steps shortened, the model's second optimum")
    return lines


def print_map_reading(config: Config) -> None:
    """Say how a user's map was read. A resumed run holds its map, and may have lost the file."""
    if config.user_map and Path(config.user_map[0]).is_file():
        from evofor.masks import explain_mask

        for line in explain_mask(config.user_map[0]):
            print(printable(line), file=sys.stderr)


def print_outcome(path: str, outcome: Outcome, seconds: float) -> None:
    total, done = outcome.summary.generations, outcome.generations_run
    if outcome.was_finished:
        print(f"{path}: already finished ({total} generations); nothing to do")
    else:
        earlier = f", of which {total - done} were stored" if done < total else ""
        print(f"{path}: {total} generations{earlier}, in {seconds:.1f} s")
    print(*describe(outcome.summary, outcome.config), sep="\n")
