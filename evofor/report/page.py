"""Draw the figures, save the tables, and put both into one HTML file that needs no other."""

import base64
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from evofor import __version__
from evofor.report import formats
from evofor.report.content import Figure, Section, Table
from evofor.report.figures.style import PAGE_DPI, WIDTH, save
from evofor.report.folder import PAGE
from evofor.report.workers import Workers

SHOWN_ROWS = 300


def write_page(title: str, sections: Sequence[Section], folder: Path, workers: Workers) -> None:
    items = list(_items(sections))
    figures = [item for item in items if isinstance(item, Figure)]
    tables = [item for item in items if isinstance(item, Table)]
    tasks = [partial(save, figure.draw, folder / "figures" / figure.name) for figure in figures]
    pictures = dict(zip(figures, workers.run("figures drawn", tasks), strict=True))
    for table in tables:
        stem = folder / "tables" / table.name
        formats.write_csv(table, stem.with_suffix(".csv"))
        stem.with_suffix(".tex").write_text(formats.latex(table), "utf-8")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "prose": _prose,
        "printable": formats.printable,
        "anchor": lambda text: re.sub(r"\W+", "-", text.lower()).strip("-"),
        "base64": lambda data: base64.b64encode(data).decode(),
        "cell": formats.cell_text,
        "columns": formats.shown_columns,
    }
    page = environment.get_template("page.html.j2").render(
        title=title,
        sections=sections,
        pictures=pictures,
        numbers={item: n for kind in (figures, tables) for n, item in enumerate(kind, 1)},
        full_width=WIDTH * PAGE_DPI,
        shown_rows=SHOWN_ROWS,
        version=__version__,
    )
    (folder / PAGE).write_text(page, "utf-8")


def _items(sections: Sequence[Section]) -> Iterator[str | Table | Figure]:
    for section in sections:
        yield from section.items
        yield from _items(section.folded)


def _prose(text: str) -> Markup:
    return Markup(formats.SUBSCRIPT.sub(r"<sub>\1</sub>", str(escape(formats.printable(text)))))
