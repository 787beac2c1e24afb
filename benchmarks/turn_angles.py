"""Both readings of the paper's turn angles, along the last best path of each run given.

A report shows the angles between successive moves on the lattice. The other reading is the change
of the real-valued heading at each decision. No file holds the heading, so the plain-Python forager
lives the lifetime again, and must retrace the stored path.
"""

import argparse
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import evofor
from evofor.model.reference import Forager, Site

BIN = 10  # degrees, as in the paper


def nearby(food: Any, site: Site) -> set[Site]:
    """A few resources, with the nearest among them, so that the cue need not weigh them all."""

    def within(radius: int) -> set[Site]:
        x, y = (max(part - radius, 0) for part in site)
        found = np.argwhere(food[x : site[0] + radius + 1, y : site[1] + radius + 1])
        return {(x + dx, y + dy) for dx, dy in found.tolist()}

    radii = (2**power for power in count())
    return within(2 * next(r for r in radii if r > len(food) or within(r)))


def heading_turns(run: evofor.Run) -> Any:
    config, food = run.config, run.landscape.copy()
    if config.modes > 1 or config.group_size > 1 or config.regrowth or config.wrap_sensing:
        raise SystemExit("this script retraces only the paper's forager")
    resources = [(x, y) for x, y in np.argwhere(food).tolist()]
    genome, chances = run.best_genome(-1).tolist(), run.best_chances(-1).tolist()
    agent = int(run.best_agent[-1])
    forager = Forager(genome, chances, config, run.generations - 1, agent, resources)
    headings = []
    for _ in range(config.lifespan):
        forager.eat({forager.site} if food[forager.site] else set())
        food[forager.site] = False
        deciding = not forager.left
        forager.decide(nearby(food, forager.site) if deciding else set(), [])
        if deciding:
            headings.append(complex(*forager.heading))
        forager.move()
    if not np.array_equal(forager.path, run.trajectory(-1)):
        raise SystemExit("the plain-Python forager did not retrace the stored path")
    return np.diff(np.angle(headings, deg=True)) % 360


def shares(angles: Any) -> Any:
    """In bins centred on the multiples of BIN, which are the turns that a gene can hold."""
    bins = np.floor(angles.round(6) / BIN + 0.5).astype(int) % (360 // BIN)
    return np.bincount(bins, minlength=360 // BIN) / len(bins)


def draw(table: pd.DataFrame) -> Figure:
    figure = Figure((7.2, 1.9))
    panels = figure.subplots(1, 2, sharey=True)
    for panel, (reading, runs) in zip(panels, table.groupby("reading", sort=False), strict=True):
        panel.bar(table.columns, runs.mean(), 0.8 * BIN, color="#332288")
        panel.set(title=reading, xlabel="turn to the left (degrees)", xticks=range(0, 360, 45))
    panels[0].set_ylabel("share of turns")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN")
    parser.add_argument("--figure", type=Path, metavar="STEM", help="write STEM.png and STEM.pdf")
    args, rows = parser.parse_args(), {}
    for path in args.runs:
        with evofor.open_run(path) as run:
            rows["between lattice moves", path] = shares(evofor.turn_angles(run.trajectory(-1)))
            rows["increments of the heading", path] = shares(heading_turns(run))
    index = pd.MultiIndex.from_tuples(rows, names=["reading", "run"])
    table = pd.DataFrame(list(rows.values()), index, range(0, 360, BIN))
    eighths = [BIN * int(angle / BIN + 0.5) for angle in range(0, 360, 45)]
    summary = pd.DataFrame(
        {
            "within 25° of ahead": table[[340, 350, 0, 10, 20]].sum(axis=1),
            "in the 8 bins of the lattice": table[eighths].sum(axis=1),
        }
    )
    print(summary.groupby("reading").agg(["mean", "std"]).round(3).to_string())
    if args.figure:
        evofor.save_figure(partial(draw, table), args.figure)


if __name__ == "__main__":
    main()
