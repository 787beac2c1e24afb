"""What `evofor classify` prints: each condition in a few lines or as a row, and the caveats."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

from evofor.config import DEFAULTS
from evofor.stats.conditions import REPLAYED, keys_of, summarise, typed
from evofor.stats.levy_shape import MAX_EXPONENT
from evofor.stats.method import BAD_FIT, VERDICTS, Method, short_warning
from evofor.text import printable

_REASONS_SHOWN = 5
_MOST_IN_FULL, _MOST_ROWS = 8, 100  # conditions of one unit


def summary_lines(table: Any, method: Method) -> Iterator[str]:
    summary = summarise(table)
    unclassified = table[table["verdict"] == "unclassified"]
    for unit, conditions in summary.groupby("unit", sort=False):
        faults = unclassified[unclassified["condition"].isin(conditions["condition"])]
        if len(conditions) > _MOST_IN_FULL:
            yield from _compact(conditions, unit)
            yield from _reasons(faults, unit, with_source=True)
            yield ""
            continue
        for row in conditions.itertuples():
            yield printable(row.condition)
            yield from (f"  {name:<21}{value}" for name, value in _facts(row, method))
            yield from _reasons(faults[faults["condition"] == row.condition], unit)
            yield ""
    if (summary["replicates"] > 1).any():
        units = {"run": "run-level means", "track": "tracks"}
        across = " or ".join(units[unit] for unit in summary["unit"].unique())
        yield f"± is the standard deviation across {across}."
    if summary["neither"].any():
        yield f'"neither" means that both R² are under {BAD_FIT}; Γ then says little.'
    if short := summary["short"].sum():
        yield from textwrap.wrap(short_warning(short, method), 100)
    if summary["exponent_on_bound"].any() and method.levy_max_exponent < MAX_EXPONENT:
        yield "Where γ sits on its bound, Γ depends on that bound: compare --levy-max-exponent 20."
    yield "A plain persistent walk also scores Γ > 0; only the gain over it speaks for two phases."


def _compact(conditions: Any, unit: str) -> Iterator[str]:
    """A row for each condition, with the keys that vary; those that do not are said once."""
    rows, columns = list(conditions.head(_MOST_ROWS).itertuples()), {}
    if unit == "run":
        keys = [keys_of(name) for name in conditions["condition"]]
        common = []
        for key in (*DEFAULTS, REPLAYED):
            values = [own.get(key, typed(DEFAULTS.get(key, ""))) for own in keys]
            if len(set(values)) > 1:
                columns[key] = values[: len(rows)]
            elif key in keys[0]:
                common.append(f"{key}={values[0]}")
        yield printable(
            f"{len(keys):,} conditions" + (f", all with {' '.join(common)}" if common else "")
        )
        columns["runs"] = [f"{row.runs:,}" for row in rows]
        if conditions["trapped"].notna().any():
            columns["trapped"] = [_number(row.trapped, ",.0f") for row in rows]
    else:
        columns["file"] = [row.condition for row in rows]
    columns["Γ"] = [_spread(row, "score") for row in rows]
    columns["gain"] = [_number(row.gain, ".5f") for row in rows]
    for verdict in VERDICTS:
        if conditions[verdict].any():
            columns[verdict] = [f"{getattr(row, verdict):,}" for row in rows]
    cells = [[name, *map(printable, column)] for name, column in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    for line in zip(*cells, strict=True):
        yield "  ".join(map(str.ljust, line, widths)).rstrip()
    if more := len(conditions) - len(rows):
        where = "`evofor table --score` has every run" if unit == "run" else "-o has every track"
        yield f"and {more:,} more; {where}"
    yield 'The gain is in R² over the persistent walk, without "neither". Verdicts count paths.'


def _number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _spread(row: Any, name: str) -> str:
    mean, deviation = getattr(row, name), getattr(row, f"{name}_sd")
    return _number(mean, ".5f") + ("" if math.isnan(deviation) else f" ± {deviation:.5f}")


def _reasons(rows: Any, unit: str, with_source: bool = False) -> Iterator[str]:
    for row in rows.head(_REASONS_SHOWN).itertuples():
        if unit == "run":
            names = [f"{row.source}, generation {row.generation}"]
        else:
            names = [row.source, row.track] if with_source else [row.track]
        yield printable(f"  {'unclassified':<21}{': '.join(filter(None, [*names, row.reason]))}")
    if (more := len(rows) - _REASONS_SHOWN) > 0:
        yield f"  {'':<21}and {more:,} more; the table (-o) has each reason"


def _facts(row: Any, method: Method) -> Iterator[tuple[str, str]]:
    if row.unit == "run":
        trapped = "" if math.isnan(row.trapped) else f", of which {row.trapped:,.0f} trapped"
        yield "runs", f"{row.runs:,}{trapped}"
    yield "trajectories" if row.unit == "run" else "tracks", f"{row.trajectories:,}"
    counts = {verdict: getattr(row, verdict) for verdict in VERDICTS}
    yield (
        "verdicts",
        ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items() if count),
    )
    if not (fitted := row.trajectories - row.unclassified):
        return
    share = f'  ({row.neither / fitted:.1%} of the fits are "neither")' if row.neither else ""
    yield "Γ", _spread(row, "score") + share
    if 0 < row.trapped < row.runs:
        yield "Γ, untrapped runs", _spread(row, "score_untrapped")
    if 0 < row.neither < fitted:
        yield 'Γ, without "neither"', _spread(row, "score_well_fitted")
    yield "R² intermittent", _spread(row, "r2_intermittent")
    yield "R² Lévy", _spread(row, "r2_levy")
    yield "R² persistent", _spread(row, "r2_persistent")
    if row.neither < fitted:
        without = '  (without "neither")' if row.neither else ""
        yield "gain over persistent", _spread(row, "gain") + without
    bound = f"{row.exponent_on_bound:,} of {fitted:,} Lévy fits sit on it"
    yield f"bound γ ≤ {method.levy_max_exponent:g}", bound
