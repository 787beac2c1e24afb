"""A GIF of the best forager and its group eating their way through the map, early beside late."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import font_manager
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont

from evofor.errors import InputError
from evofor.model.modes import mode_names
from evofor.report.lattice import coarsened
from evofor.report.palette import MODE_COLOURS, landscape_styles
from evofor.stats.checks import Integers, positive_number, whole_number
from evofor.store.files import StrPath, replacing
from evofor.store.reader import Run, open_run

MAX_FRAMES = 500
_SIDE, _MARGIN, _HEAD, _FOOT, _LINE = 600, 12, 34, 56, 22  # pixels; a map is at most _SIDE wide
_GREYS = 32  # the palette begins with these, from white to black
_RESOURCE, _EATEN_BY_MATE, _TRAIL_GREY, _INK = 9, 21, 18, 28
_EATEN, _TRODDEN = _GREYS, _GREYS + 1  # in mode 0; each further mode has the next two
_TRAIL = 150  # updates at most, drawn as a line behind the best forager


def animate(
    run: StrPath,
    path: StrPath,
    *,
    early: int = 0,
    late: int = -1,
    frames: int = 120,
    seconds: float = 10.0,
) -> None:
    """Save the lifetimes of two generations' best agents and their groups as a GIF.

    `run` is a run file, and `path` the GIF's. The generation `early` is shown on the left and
    `late` on the right; a negative one counts from the end. A lifetime takes `seconds`, and is cut
    into `frames` pictures, at most 500.
    """
    frames, seconds = (
        whole_number("frames", frames, 2, MAX_FRAMES),
        positive_number("seconds", seconds),
    )
    if seconds > 600:
        raise InputError(f"seconds must be at most 600, not {seconds:g}")
    if Path(path).suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation's name must end in .gif")
    if Path(path).exists() and Path(run).exists() and Path(path).samefile(run):
        raise InputError(f"{path}: is the run itself; choose another name")
    with open_run(run) as stored, replacing(path) as temporary:
        temporary.touch()  # a folder that cannot be written is found before the work
        walks = [_Walk(stored, early), _Walk(stored, late)]
        lifespan = stored.config.lifespan
        times = np.linspace(0, lifespan, min(frames, lifespan + 1)).round().astype(int).tolist()
        pause = max(10 * round(100 * seconds / len(times)), 20)  # a GIF counts in hundredths
        pictures = _frames(stored, walks, times)
        durations = [pause] * (len(times) - 1) + [2000]
        next(pictures).save(
            temporary, "GIF", save_all=True, append_images=pictures, duration=durations, loop=0
        )


class _Walk:
    """One group's lifetime, on a map of cells that each hold a site, or a block of a large map."""

    def __init__(self, run: Run, generation: int) -> None:
        self._lives = run.group_lives(generation)
        self.generation, self._size = generation % run.generations, run.config.size
        self._best = run.group(generation).index(run.best_agent[generation])
        self.fitness = run.statistics(self.generation, self.generation + 1).best[0, 0]
        self.meals = np.zeros(run.config.group_size, int)
        self._regrowth, self._has_modes = run.config.regrowth or math.inf, run.config.modes > 1
        shares = coarsened(run.landscape, _SIDE)
        self._map = (_RESOURCE * shares**0.7).round().astype(np.uint8)
        self._trodden, self._eaten = self._map.copy(), self._map.copy()  # a shade for each cell
        self._eaten_at = np.full(shares.shape, -np.inf)
        self._places = self._lives.starts.astype(np.int64)
        self.side = len(shares) * (_SIDE // len(shares))

    def advance(self, start: int, stop: int) -> Image.Image:
        """Take the endpoints from `start` to `stop`, and return the map as it then is."""
        steps = self._lives.steps[:, start:stop].swapaxes(0, 1)
        xy = np.concatenate([self._places[None], steps]).cumsum(axis=0)  # [time, member, axis]
        self._places, times = xy[-1], np.arange(start, stop + 1)
        x, y = np.moveaxis(xy % self._size * len(self._map) // self._size, -1, 0)
        tints = 2 * self._lives.modes[:, np.maximum(times - 1, 0)].T
        own = x[:, self._best], y[:, self._best]
        self._trodden[own] = np.where(
            self._map[own], self._map[own], _TRODDEN + tints[:, self._best]
        )
        hits = self._lives.hits[:, start : stop + 1].T.astype(bool)
        self.meals += hits[1 if stop else 0 :].sum(axis=0)
        when, who = np.nonzero(hits)
        meals = x[hits], y[hits]
        self._eaten[meals] = np.where(who == self._best, _EATEN + tints[hits], _EATEN_BY_MATE)
        np.maximum.at(self._eaten_at, meals, times[when])
        cells = np.where(stop - self._eaten_at < self._regrowth, self._eaten, self._trodden)
        image = Image.fromarray(cells.T[::-1]).resize((self.side,) * 2, Image.Resampling.NEAREST)
        self._draw_foragers(ImageDraw.Draw(image), xy[-_TRAIL - 1 :], tints[-_TRAIL - 1 :])
        return image

    def eaten(self) -> str:
        text = f"{self.meals[self._best]:,} eaten"
        return f"{text}, of the group's {self.meals.sum():,}" if len(self.meals) > 1 else text

    def _draw_foragers(
        self, pen: ImageDraw.ImageDraw, xy: Integers, tints: NDArray[np.uint8]
    ) -> None:
        laps, sites = np.divmod(xy, self._size)
        pixels = (sites + 0.5) * self.side / self._size * [1, -1] + [0, self.side]
        shades, best = (_EATEN + tints).tolist(), self._best
        for time in np.flatnonzero(~np.diff(laps[:, best], axis=0).any(axis=1)):
            shade = shades[time + 1][best] if self._has_modes else _TRAIL_GREY
            pen.line(pixels[time : time + 2, best].ravel().tolist(), shade)
        for place, shade in zip(pixels[-1], shades[-1], strict=True):
            pen.ellipse([*(place - 3), *(place + 3)], shade if self._has_modes else _INK, 0)
        place = pixels[-1, best]
        if self._has_modes or len(self.meals) > 1:
            pen.ellipse([*(place - 7), *(place + 7)], shades[-1][best], _INK, 2)
        else:
            pen.ellipse([*(place - 5), *(place + 5)], _INK, 0)
        pen.rectangle((0, 0, self.side - 1, self.side - 1), outline=_INK)


def _colours_and_keys(run: Run) -> tuple[list[str], list[list[tuple[int, str]]]]:
    """A colour for each mode of the genome, and the legend's lines of shades (or -1) and labels."""
    keys = [(_RESOURCE, "resource")]
    if run.config.group_size > 1:
        keys.append((_EATEN_BY_MATE, "eaten by a mate"))
    if run.config.modes == 1:
        (landscape,) = landscape_styles([run.config]).values()
        return [landscape.colour], [[*keys, (_EATEN, "eaten"), (_TRODDEN, "visited")]]
    modes = run.summary().modes
    names = dict(zip((mode.index for mode in modes), mode_names(modes), strict=True))
    by_mode = [(-1, "modes:"), *((_EATEN + 2 * index, name) for index, name in names.items())]
    keys.append((-1, "a mode's colour is dark where it ate"))
    return [MODE_COLOURS[names[index]] for index in sorted(names)], [keys, by_mode]


def _frames(run: Run, walks: list[_Walk], times: list[int]) -> Iterator[Image.Image]:
    colours, legend = _colours_and_keys(run)
    palette = [255 - 255 * level // (_GREYS - 1) for level in range(_GREYS) for _ in "rgb"]
    for colour in map(ImageColor.getrgb, colours):
        palette += [round(0.85 * part) for part in colour]
        palette += [round(150 + 0.41 * part) for part in colour]
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 14)
    side = walks[0].side
    size = 2 * side + 3 * _MARGIN, side + _HEAD + _FOOT + _LINE * (len(legend) - 1)

    def write(x: int, y: int, text: str, anchor: str = "lm") -> None:
        pen.text((x, y), text, _INK, font, anchor)

    for start, stop in pairwise([0, *times]):
        frame = Image.new("L", size)  # its levels index the palette, so text blends through greys
        pen = ImageDraw.Draw(frame)
        for place, walk in enumerate(walks):
            left = _MARGIN + place * (side + _MARGIN)
            frame.paste(walk.advance(start, stop), (left, _HEAD))
            write(left, _HEAD // 2, f"generation {walk.generation}, fitness {walk.fitness:#.3g}")
            write(left, _HEAD + side + 14, walk.eaten())
        for line, keys in enumerate(legend):
            x, y = _MARGIN, side + _HEAD + _FOOT - 16 + _LINE * line
            for shade, label in keys:
                if shade >= 0:
                    pen.rectangle((x, y - 6, x + 12, y + 6), shade)
                    x += 18
                write(x, y, label)
                x += 18 + round(font.getlength(label))
        write(size[0] - _MARGIN, y, f"update {stop:,} of {times[-1]:,}", "rm")
        frame.putpalette(palette)
        yield frame
