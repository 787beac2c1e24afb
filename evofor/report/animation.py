"""A GIF of the best forager eating its way through the map, early beside late in evolution."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageColor, ImageDraw, ImageFont

from evofor.errors import InputError
from evofor.report.lattice import broken_at_wraps, coarsened
from evofor.report.palette import paint
from evofor.stats.checks import positive_number, whole_number
from evofor.store.files import StrPath, replacing
from evofor.store.reader import Run, open_run

MAX_FRAMES = 500
_SIDE, _MARGIN, _HEAD, _FOOT = 600, 12, 34, 56  # pixels; a map is at most _SIDE wide
_GREYS = 32  # the palette begins with these, from white to black
_INK, _EATEN, _TRODDEN = _GREYS - 4, _GREYS, _GREYS + 1
_RESOURCE = 9
_TRAIL = 150  # updates at most, drawn as a line behind the forager


def animate(
    run: StrPath,
    path: StrPath,
    *,
    early: int = 0,
    late: int = -1,
    frames: int = 120,
    seconds: float = 10.0,
) -> None:
    """Save the lifetimes of the best agents of two generations, side by side, as a GIF."""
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
    """One lifetime, on a map of cells that each hold one site, or a block of a large map."""

    def __init__(self, run: Run, generation: int) -> None:
        self.xy, self.hits = run.trajectory(generation), run.hits(generation)
        self.generation, self.size = generation % run.generations, run.config.size
        self.fitness = run.score_history(self.generation, self.generation + 1)[0, 0].max()
        self._regrowth = run.config.regrowth or math.inf
        shares = coarsened(run.landscape, _SIDE)
        self._map = (_RESOURCE * shares**0.7).round().astype(np.uint8)
        self._cells = self.xy % self.size * len(shares) // self.size
        self._eaten_at = np.full(shares.shape, -np.inf)
        self._trodden = np.zeros(shares.shape, bool)
        self.side = len(shares) * (_SIDE // len(shares))

    def advance(self, start: int, stop: int) -> Image.Image:
        """Take the endpoints after `start` up to `stop`, and return the map as it then is."""
        times = np.arange(start + 1, stop + 1)
        meals = times[self.hits[times]]
        self._trodden[*self._cells[times].T] = True
        np.maximum.at(self._eaten_at, tuple(self._cells[meals].T), meals)
        cells = np.where(self._trodden & (self._map == 0), _TRODDEN, self._map).astype(np.uint8)
        cells[stop - self._eaten_at < self._regrowth] = _EATEN
        image = Image.fromarray(cells.T[::-1]).resize((self.side,) * 2, Image.Resampling.NEAREST)
        trail = broken_at_wraps(self.xy[max(start, stop - _TRAIL, 0) : stop + 1], self.size)
        pixels = (trail + 0.5) * self.side / self.size * [1, -1] + [0, self.side]
        pen = ImageDraw.Draw(image)
        for ends in pairwise(pixels):
            if not np.isnan(ends).any():
                pen.line(np.ravel(ends).tolist(), _GREYS // 2 + 2)
        pen.ellipse([*(pixels[-1] - 5), *(pixels[-1] + 5)], _INK, 0)
        pen.rectangle((0, 0, self.side - 1, self.side - 1), outline=_INK)
        return image


def _frames(run: Run, walks: list[_Walk], times: list[int]) -> Iterator[Image.Image]:
    (landscape,) = paint([run.config]).values()
    colour = ImageColor.getrgb(landscape.colour)
    palette = [255 - 255 * level // (_GREYS - 1) for level in range(_GREYS) for _ in "rgb"]
    palette += [round(0.85 * part) for part in colour] + [
        round(150 + 0.41 * part) for part in colour
    ]
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 14)
    side = walks[0].side
    size = 2 * side + 3 * _MARGIN, side + _HEAD + _FOOT

    def write(x: int, y: int, text: str, anchor: str = "lm") -> None:
        pen.text((x, y), text, _INK, font, anchor)

    for start, stop in pairwise([-1, *times]):
        frame = Image.new("L", size)  # its levels index the palette, so text blends through greys
        pen = ImageDraw.Draw(frame)
        for place, walk in enumerate(walks):
            left = _MARGIN + place * (side + _MARGIN)
            frame.paste(walk.advance(start, stop), (left, _HEAD))
            write(left, _HEAD // 2, f"generation {walk.generation}, fitness {walk.fitness:.3f}")
            write(left, _HEAD + side + 14, f"{walk.hits[: stop + 1].sum():,} eaten")
        x, y = _MARGIN, size[1] - 16
        for shade, label in ((_RESOURCE, "resource"), (_EATEN, "eaten"), (_TRODDEN, "visited")):
            pen.rectangle((x, y - 6, x + 12, y + 6), shade)
            write(x + 18, y, label)
            x += 36 + round(font.getlength(label))
        write(size[0] - _MARGIN, y, f"update {stop:,} of {times[-1]:,}", "rm")
        frame.putpalette(palette)
        yield frame
