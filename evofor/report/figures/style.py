"""The look that all figures share."""

import math
from collections.abc import Iterable, Sequence, Sized
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from evofor.report.figures.font import drawable
from evofor.report.palette import LandscapeStyle
from evofor.text import printable

WIDTH, DPI = 7.2, 300  # the width, in inches, is a journal's two columns
COLUMNS = 6  # landscapes side by side
INK, GREY, FAINT = "#222222", "#777777", "#BBBBBB"
ETA_E, ETA_C = r"$\eta_\mathrm{E}$", r"$\eta_\mathrm{C}$"
DASHES = ["-", (0, (4, 1)), (0, (1, 0.8)), (0, (4, 1, 1, 1)), (0, (2, 2))]
TRAP: dict[str, Any] = {"marker": "x", "linestyle": "none", "markeredgewidth": 1, "markersize": 4.5}
SETTINGS = {
    "figure.dpi": DPI,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.h_pad": 0.055,  # inches, with room for the ticks
    "figure.constrained_layout.w_pad": 0.055,
    "font.size": 7.5,
    "axes.titley": 1.0,  # a search for each title's place would measure all ticks again
    "axes.titlesize": 8,
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "figure.labelsize": 7.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0,
    "patch.linewidth": 1,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "agg.path.chunksize": 5000,
    **{f"{axis}tick.labelsize": 6.5 for axis in "xy"},
    **{f"{axis}tick.major.{key}": v for axis in "xy" for key, v in (("size", 2.5), ("width", 0.6))},
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def sheet(width: float, height: float) -> Figure:
    return Figure((width, height), DPI, layout="constrained")


def panels(
    rows: int, columns: int, height: float, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, indexed [row, column]."""
    figure = sheet(width, height)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def width_for(columns: int) -> float:
    """The width of a figure with one narrow column for each landscape."""
    return min(WIDTH, max(2.4 + 1.2 * columns, 4.2))


def plain(text: str, most: int = 60) -> str:
    """Users' text, shortened in the middle, that Matplotlib can draw and will not take for TeX."""
    known = drawable()
    text = "".join(c if ord(c) in known else ascii(c)[1:-1] for c in printable(text))
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
    return text.replace("$", r"\$")


def column_title(axes: Axes, title: str, columns: int) -> None:
    axes.set_title(plain(title, max(96 // columns + 1, 17)), size=7.5 if columns > 4 else 8)


def logarithmic(axes: Axes, which: str, ticks: int = 5) -> None:
    """Log scales with few, plain ticks. An axis without data stays empty, and does not warn."""
    for name in which:
        if not 0 < (axes.dataLim.xmax if name == "x" else axes.dataLim.ymax) < math.inf:
            axes.update_datalim([(1, 1), (10, 10)], name == "x", name == "y")
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(_Decades(ticks))
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(_Powers())


def score_scale(axes: Axes, which: str, scores: Iterable[float]) -> None:
    """Make the "x" or "y" axis one for Γ, with 0, and logarithmic if Γ spans decades."""
    values = np.array([score for score in scores if math.isfinite(score)] or [0.0])
    low, high = min(values.min(), 0), max(values.max(), 0)
    (axes.axvline if which == "x" else axes.axhline)(0, color=FAINT, linewidth=0.6, zorder=0)
    axis, reach = getattr(axes, f"{which}axis"), max(-low, high)
    small = np.quantile(np.abs(values), 0.1)
    if reach > 15 * small and reach > 0.003:
        finest = reach / (100 if low < -reach / 100 else 1000)
        linear = 10.0 ** round(math.log10(max(small, finest)) - 0.2)
        getattr(axes, f"set_{which}scale")("symlog", linthresh=linear, linscale=0.6)
        getattr(axes, f"set_{which}lim")(min(1.6 * low, -linear / 3), max(1.6 * high, linear / 3))
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(_Powers())
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))


def key(label: str, **style: Any) -> Line2D:
    """An entry of a legend."""
    style.setdefault("color", INK)
    return Line2D([], [], label=label, **style)


def look(landscape: LandscapeStyle) -> dict[str, Any]:
    return {"color": landscape.colour, "marker": landscape.marker}


def landscape_keys(landscapes: Iterable[LandscapeStyle], trapped: bool = False) -> list[Line2D]:
    keys = [
        key(plain(land.label, 18), markersize=5, ls="none", **look(land))
        for land in sorted(set(landscapes))
    ]
    return [*keys, key("trapped run", **TRAP)] if trapped else keys


def legend(figure: Figure, keys: Sequence[Artist]) -> None:
    """Above the panels, in as many columns as fit, to be read row by row."""
    labels = [str(entry.get_label()) for entry in keys]
    widths = [0.42 + 0.058 * len(label) for label in labels]  # inches
    room = figure.get_figwidth() - 0.2
    columns = len(keys) if sum(widths) <= room else max(int(room / max(widths)), 1)
    order = sorted(range(len(keys)), key=lambda place: place % columns)
    figure.set_figheight(figure.get_figheight() + 0.16 * math.ceil(len(keys) / columns))
    handles, labels = [keys[i] for i in order], [labels[i] for i in order]
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)


def whole_generations(axes: Axes, most: int) -> None:
    steps = [1, 2, 5, 10]
    axes.xaxis.set_major_locator(ticker.MaxNLocator(most, integer=True, steps=steps, min_n_ticks=1))


def dot(series: Sized) -> str:
    """A marker for a series too short to make a line."""
    return "o" if len(series) == 1 else ""


def say(axes: Axes, text: str) -> None:
    """Explain an empty panel."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)


class _Decades(ticker.LogLocator):
    """Powers of ten; or, where the axis is too short to hold two, round numbers."""

    def __init__(self, most: int) -> None:
        super().__init__()
        self._most = most

    def tick_values(self, vmin: float, vmax: float) -> Any:
        first, last = math.ceil(math.log10(vmin) - 1e-9), math.floor(math.log10(vmax) + 1e-9)
        if last > first:
            stride = math.ceil((last - first + 1) / self._most)
            return [10.0**e for e in range(first, last + 1) if e % stride == 0]
        for factors in ((1, 3), (1, 2, 5)):
            steps = [f * 10.0**e for e in (first - 1, first) for f in factors]
            if len(inside := [step for step in steps if vmin <= step <= vmax]) > 1:
                return inside
        return [v for v in ticker.MaxNLocator(3).tick_values(vmin, vmax) if vmin <= v <= vmax]


class _Powers(ticker.Formatter):
    """Digits if all of an axis's ticks lie near 1, and otherwise powers of ten."""

    def __call__(self, value: float, place: int | None = None) -> str:
        return self.format_ticks([value])[0]

    def format_ticks(self, values: Any) -> list[str]:
        if all(value == 0 or 0.001 <= abs(value) < 1000 for value in values):
            return [f"{value:g}".replace("-", "−") for value in values]
        return [self._power(value) if value else "0" for value in values]

    @staticmethod
    def _power(value: float) -> str:
        digits, exponent = f"{abs(value):.3e}".split("e")
        factor = "" if float(digits) == 1 else f"{float(digits):g}×"
        return f"{'−' if value < 0 else ''}{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
