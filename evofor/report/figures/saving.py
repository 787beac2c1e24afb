"""Saving a figure as PNG, as PDF and for the page, at the least cost in Matplotlib's time."""

import gc
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from evofor.report.figures.font import font_settings
from evofor.report.figures.style import DPI, SETTINGS
from evofor.store.files import StrPath

PAGE_DPI = 225


class Picture(NamedTuple):
    """A figure as the page embeds it."""

    webp: bytes
    width: int
    height: int


def save_figure(draw: Callable[[], Figure], stem: StrPath) -> None:
    """Call `draw` under the report's style, and save its figure as `stem`.png and `stem`.pdf."""
    _save(draw, stem)


def render(draw: Callable[[], Figure], stem: Path) -> Picture:
    """Save a figure, and return it as the page embeds it."""
    image = _save(draw, stem)
    width, height = (side * PAGE_DPI // DPI for side in image.size)
    smaller, content = image.resize((width, height), Image.Resampling.BILINEAR), io.BytesIO()
    smaller.save(content, "WEBP", quality=85, method=0)
    return Picture(content.getvalue(), width, height)


@contextmanager
def _collecting_once() -> Iterator[None]:
    """A figure is a web of objects that all die together. Searching it earlier costs a tenth."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.collect(0)
            gc.enable()


@_collecting_once()
def _save(draw: Callable[[], Figure], stem: StrPath) -> Image.Image:
    with matplotlib.style.context(["default", SETTINGS, font_settings()]):  # not the user's own
        figure = draw()
        canvas = FigureCanvasAgg(figure)
        _lay_out(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        image.save(f"{stem}.png", dpi=(DPI, DPI), compress_level=2)
        figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
    return image


def _lay_out(figure: Figure) -> None:
    """Once for both formats. Ticks are most of the work, so those without labels are spared it."""
    bare = []
    for axes in figure.axes:
        axes.spines[:].set_in_layout(False)
        for axis in (axes.xaxis, axes.yaxis):
            if axes.axison and axis.get_visible() and not axis.get_label_text():
                axis.set_label_coords(0, 0)  # or a place is sought for the empty label
                if _has_only_marks(axis):
                    axis.set_visible(False)
                    bare.append(axis)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    matplotlib.rcParams["figure.constrained_layout.use"] = False  # or None would mean that engine
    figure.set_layout_engine(None)
    for axis in bare:
        _mark(axis)


def _has_only_marks(axis: Axis) -> bool:
    tick = axis.majorTicks[0]
    extras = tick.label1, tick.label2, tick.tick2line, tick.gridline
    return not (any(part.get_visible() for part in extras) or len(axis.get_minorticklocs()))


def _mark(axis: Axis) -> None:
    """Draw the marks of an axis as one line, where Matplotlib makes five artists of each."""
    low, high = sorted(axis.get_view_interval())
    places = [place for place in axis.get_majorticklocs() if low <= place <= high]
    edge = [0] * len(places)
    marks = Line2D(places, edge) if axis is axis.axes.xaxis else Line2D(edge, places)
    marks.update_from(axis.majorTicks[0].tick1line)
    axis.axes.add_artist(marks).set_clip_on(False)
