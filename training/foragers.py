"""Foragers of one and of two modes, from small runs of the package's own model."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import evofor
from evofor.model.habitat import Habitat
from training.draws import Array, Draws, bouts
from training.families.parts import Answers

YOUTH = 150  # generations, by which the long, slow steps of the founders are gone


def lifetimes(
    draw: Draws, lengths: list[int], modes: int, young: bool
) -> Iterator[tuple[Array, Answers]]:
    """Evolve one population, and walk one of its agents for each of the `lengths`."""
    config, luck = _config(draw, modes), draw.random(len(lengths))
    if young:
        config = config.replace(size=draw.one_of(61, 151, 251, 503, 503), generations=YOUTH)
    ages = (YOUTH**luck - 1 if young else luck**0.5 * config.generations).astype(int).tolist()
    with tempfile.TemporaryDirectory() as folder:
        evofor.evolve(config, Path(folder, "run.h5"), workers=1)
        with evofor.open_run(Path(folder, "run.h5")) as run:
            # The best of a first generation are no fair sample of it.
            founders = evofor.founders(config)
            agents = [
                (run.best_genome(age) if age else draw.choice(founders), run.best_chances(age))
                for age in ages
            ]
            landscape = run.landscape
    lifespan = max(lengths)
    genomes, chances = map(np.array, zip(*agents, strict=True))
    with Habitat(landscape, config.replace(lifespan=lifespan)) as habitat:
        lives = habitat.replay(genomes, ages, np.arange(len(ages)), chances)
    for length, moves, mode in zip(lengths, lives.steps, lives.modes, strict=True):
        first = draw.integers(min(lifespan - length, 3000) + 1)
        steps = (moves @ [1, 1j])[first : first + length]
        yield steps, _answers(steps, mode[first : first + length])


def _config(draw: Draws, modes: int) -> evofor.Config:
    paper = modes == 1 and draw.chance(0.6)
    limit = draw.one_of(0, 0, 0, 0, 15, 40)
    beyond: dict[str, Any] = {
        "density": draw.one_of(0.02, 0.05, 0.05, 0.15),
        "cue_radius": draw.one_of(1, 2, 2, 5, 20),
        "evolve_cue": draw.chance(0.7),
        "fitness": draw.one_of("intake", "intake", "intake", "product"),
        "max_step": limit,
        "max_speed": limit,
    }
    landscapes = ["levy:2", "levy:2.5", "levy:3", "levy:3", "patches:8"]
    return evofor.Config(
        size=draw.one_of(251, 503, 503),
        landscape=draw.one_of(*landscapes, *(["uniform", "uniform", "levy:1"] if paper else [])),
        modes=modes,
        population=24,
        lifespan=1500,
        generations=draw.one_of(400, 700) if modes > 1 else draw.one_of(300, 600, 1000),
        record="best",
        seed=int(draw.integers(2**32, 2**63)),
        **({} if paper else beyond),
    )


def _answers(steps: Array, modes: Array) -> Answers:
    """Two modes are two phases only where they last and differ; between, no answer is sure."""
    lengths, second = np.abs(steps), modes == 1
    switches = min(bouts(second), bouts(~second))
    if not switches:
        return _one_phase(steps)
    if switches < 3:
        return ()
    memory = np.corrcoef(second[1:], second[:-1])[0, 1]
    ratio = abs(np.log((lengths[second].mean() + 0.1) / (lengths[~second].mean() + 0.1)))
    if memory > max(0.2, 4 / len(steps) ** 0.5) and ratio > 0.6:
        return ("two-phase",)
    return ("other",) if memory < 0.05 and ratio > 2.3 else ()  # one mode is a lone jump


def _one_phase(steps: Array) -> Answers:
    """Young foragers mix jumps with crawls, so their steps are not of one scale."""
    lengths = np.maximum(np.abs(steps), 1)
    unevenness = max(np.log(lengths).std(), np.quantile(lengths, 0.99) / np.median(lengths) / 12)
    if unevenness > 1.1:
        return ("other",)
    headings = steps / lengths
    memory = np.vdot(headings[1:], headings[:-1]).real / len(steps)
    if memory > 0.12 and unevenness < 0.7:
        return ("persistent",)
    return ("persistent", "other") if memory > 0.05 else ("brownian", "persistent", "other")
