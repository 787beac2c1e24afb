"""What a page is made of. Every string here is plain text, which each format escapes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import matplotlib.figure


class Column(NamedTuple):
    name: str  # its key in a row, and its header in the CSV
    heading: str = ""  # on the page and in LaTeX, which leave it out if there is none
    style: str = ""  # a number's format; text has none
    in_csv: bool = True
    is_prose: bool = False  # our own words, in which η_E and the like get subscripts


def neither_column(
    rows: Sequence[dict[str, Any]], name: str = "neither_share", heading: str = "Neither"
) -> Column:
    """The share of fits called "neither". The page shows it if any row has some."""
    return Column(name, heading * any(row[name] > 0 for row in rows), ".1%")


@dataclass(frozen=True, eq=False)
class Table:
    """A cell is text, a number, an `Estimate` or absent. A row's "mark" styles it on the page."""

    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Figure:
    name: str
    caption: str
    draw: Callable[[], "matplotlib.figure.Figure"]


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    items: Sequence[str | Table | Figure]  # text is a paragraph
    folded: Sequence["Section"] = field(default=())  # shown on a click
