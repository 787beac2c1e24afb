"""What a page is made of. Every string here is plain text, which each format escapes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import matplotlib.figure


class Column(NamedTuple):
    """A column of a `Table`."""

    name: str  # its key in a row, and its header in the CSV
    heading: str = ""  # on the page and in LaTeX, which leave it out if there is none
    style: str = ""  # a number's format; text has none
    in_csv: bool = True
    is_prose: bool = False  # our own words, in which η_E and the like get subscripts

    def shown_if(self, condition: object) -> "Column":
        """The same column, but in the CSV alone unless `condition` holds."""
        return self if condition else self._replace(heading="")


def neither_column(
    rows: Sequence[dict[str, Any]], name: str = "neither_share", heading: str = "Neither"
) -> Column:
    """The share of fits called "neither". The page shows it if any row has some."""
    return Column(name, heading, ".1%").shown_if(any(row[name] > 0 for row in rows))


@dataclass(frozen=True, eq=False)
class Table:
    """Shown on the page, and saved as tables/NAME.csv and .tex.

    A cell is text, a number, a pair of mean and deviation, or absent. A row whose "mark" is
    "warning" is shaded.
    """

    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Figure:
    """Shown on the page, and saved as figures/NAME.png and .pdf."""

    name: str
    caption: str
    draw: Callable[[], "matplotlib.figure.Figure"]


@dataclass(frozen=True, eq=False)
class Section:
    """A heading of the page, and what stands under it."""

    title: str
    items: Sequence[str | Table | Figure]  # text is a paragraph
    folded: Sequence["Section"] = ()  # shown on a click
