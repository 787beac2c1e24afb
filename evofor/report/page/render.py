"""Draw the figures, save the tables, and put both into one HTML file that needs no other."""

import base64
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from evofor import __version__
from evofor.errors import InputError
from evofor.report.figures.saving import PAGE_DPI, render
from evofor.report.figures.style import WIDTH
from evofor.report.folder import PAGE
from evofor.report.page import formats
from evofor.report.page.content import Figure, Section, Table
from evofor.results.pool import Pool
from evofor.stats.export import save_table
from evofor.text import printable

SHOWN_ROWS = 300


def write_page(title: str, sections: Sequence[Section], folder: Path, pool: Pool) -> None:
    items = list(items_of(sections))
    figures = [item for item in items if isinstance(item, Figure)]
    tables = [item for item in items if isinstance(item, Table)]
    for names in ([item.name for item in kind] for kind in (figures, tables)):
        for name in names:
            if not re.fullmatch(r"\w[\w.-]*", name) or names.count(name) > 1:
                raise InputError(f"a figure or table needs a plain name of its own, not {name!r}")
    tasks = [partial(render, figure.draw, folder / "figures" / figure.name) for figure in figures]
    pictures = dict(zip(figures, pool.run("figures drawn", tasks), strict=True))
    for table in tables:
        save_table(formats.as_frame(table), folder / "tables" / f"{table.name}.csv")
        (folder / "tables" / f"{table.name}.tex").write_text(formats.latex(table), "utf-8")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "prose": _prose,
        "printable": printable,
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


def items_of(sections: Sequence[Section]) -> Iterator[str | Table | Figure]:
    for section in sections:
        yield from section.items
        yield from items_of(section.folded)


def _prose(text: str) -> Markup:
    return Markup(formats.SUBSCRIPT.sub(r"<sub>\1</sub>", str(escape(printable(text)))))
