"""A table as a data frame, as LaTeX, and as the cells of the page."""

import math
import re
from typing import Any

import pandas as pd

from evofor.report.measure.design import spell
from evofor.report.page.content import Column, Table
from evofor.text import printable

SUBSCRIPT = re.compile(r"(?:(?<=η)|(?<=R²)|(?<=λ)|(?<=\bv))_([A-Z]+)\b")
_ROWS_IN_A_FLOAT = 40
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # \\ would take them as arguments
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    **{
        character: f"\\ensuremath{{{command}}}"
        for character, command in {
            "Γ": r"\Gamma",
            "γ": r"\gamma",
            "η": r"\eta",
            "λ": r"\lambda",
            "μ": r"\mu",
            "τ": r"\tau",
            "±": r"\pm",
            "×": r"\times",
            "≤": r"\le",
            "≥": r"\ge",
            "√": r"\surd",
            "−": "-",
            "²": "^2",
        }.items()
    },
}


def shown_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if column.heading]


def cell_text(value: Any, column: Column) -> str:
    if isinstance(value, tuple):
        mean, sd = value
        return cell_text(mean, column) + ("" if _is_absent(sd) else f" ± {sd:{column.style}}")
    if _is_absent(value):
        return "–"
    if isinstance(value, str):
        return printable(value)
    return format(value, column.style).replace("-", "−") if column.style else spell(value)


def as_frame(table: Table) -> pd.DataFrame:
    """What the CSV holds. A mean with its deviation becomes the columns NAME and NAME_sd."""
    columns = {}
    for name in (column.name for column in table.columns if column.in_csv):
        cells = [row.get(name) for row in table.rows]
        if any(isinstance(cell, tuple) for cell in cells):
            columns[name] = [cell and cell[0] for cell in cells]
            columns[f"{name}_sd"] = [cell and cell[1] for cell in cells]
        else:
            columns[name] = cells
    arrays = {
        name: pd.array([None if _is_absent(cell) else cell for cell in cells])
        for name, cells in columns.items()
    }
    return pd.DataFrame(arrays)


def latex(table: Table) -> str:
    """A float that shrinks to the text's width; several, if the table is long."""
    columns = shown_columns(table)
    layout = "".join("r" if column.style else "l" for column in columns)
    caption = f"\\caption{{{_latex_prose(table.caption)}}}\\label{{tab:{table.name}}}"
    heading = " & ".join(_latex_prose(column.heading) for column in columns)
    head = [r"\toprule", heading + r" \\", r"\midrule"]
    body = [
        " & ".join(_latex_cell(row.get(column.name), column) for column in columns) + r" \\"
        for row in table.rows
    ]
    lines = [r"% needs \usepackage{booktabs,graphicx}"]
    for start in range(0, max(len(body), 1), _ROWS_IN_A_FLOAT):
        if start:
            lines.append(r"\clearpage")  # LaTeX can hold only a few floats at a time
        lines += [r"\begin{table}", r"\centering\small"]
        lines.append(f"Table~\\ref{{tab:{table.name}}}, continued.\\par" if start else caption)
        lines += [_SHRINK_TO_FIT, f"\\begin{{tabular}}{{{layout}}}", *head]
        lines += [*body[start : start + _ROWS_IN_A_FLOAT], r"\bottomrule", r"\end{tabular}}"]
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _escaped(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in text.replace("--", "-\0-"))
    return escaped.replace("\0", "{}")


def _latex_prose(text: str) -> str:
    pieces = SUBSCRIPT.split(printable(text))
    return "".join(
        f"\\textsubscript{{{piece}}}" if place % 2 else _escaped(piece)
        for place, piece in enumerate(pieces)
    )


def _latex_cell(value: Any, column: Column) -> str:
    return (_latex_prose if column.is_prose else _escaped)(cell_text(value, column))
