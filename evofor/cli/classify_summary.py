"""What `evofor classify` prints: a few lines for each condition, and the caveats that apply."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

from evofor.stats.conditions import summarise
from evofor.stats.levy_shape import MAX_EXPONENT
from evofor.stats.method import BAD_FIT, VERDICTS, Method, short_warning
from evofor.text import printable

_REASONS_SHOWN = 5


def summary_lines(table: Any, method: Method) -> Iterator[str]:
    summary = summarise(table)
    unclassified = table[table["verdict"] == "unclassified"].groupby("condition")
    for row in summary.itertuples():
        yield printable(row.condition)
        yield from (f"  {name:<21}{value}" for name, value in _facts(row, method))
        if row.unclassified:
            yield from _reasons(unclassified.get_group(row.condition), row.unit)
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


def _reasons(rows: Any, unit: str) -> Iterator[str]:
    for row in rows.head(_REASONS_SHOWN).itertuples():
        name = row.track if unit == "track" else f"{row.source}, generation {row.generation}"
        yield printable(f"  {'unclassified':<21}{name}{': ' * bool(name)}{row.reason}")
    if (more := len(rows) - _REASONS_SHOWN) > 0:
        yield f"  {'':<21}and {more:,} more; the table (-o) has each reason"


def _facts(row: Any, method: Method) -> Iterator[tuple[str, str]]:
    def spread(name: str) -> str:
        mean, deviation = getattr(row, name), getattr(row, f"{name}_sd")
        return f"{mean:.5f}" + ("" if math.isnan(deviation) else f" ± {deviation:.5f}")

    if row.unit == "run":
        yield "runs", f"{row.replicates:,}, of which {row.trapped:,} trapped"
    yield "trajectories" if row.unit == "run" else "tracks", f"{row.trajectories:,}"
    counts = {verdict: getattr(row, verdict) for verdict in VERDICTS}
    yield (
        "verdicts",
        ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items() if count),
    )
    if not (fitted := row.trajectories - row.unclassified):
        return
    share = f'  ({row.neither / fitted:.1%} of the fits are "neither")' * (row.neither > 0)
    yield "Γ", spread("score") + share
    if 0 < row.trapped < row.replicates:
        yield "Γ, untrapped runs", spread("score_untrapped")
    if 0 < row.neither < fitted:
        yield 'Γ, without "neither"', spread("score_well_fitted")
    yield "R² intermittent", spread("r2_intermittent")
    yield "R² Lévy", spread("r2_levy")
    yield "R² persistent", spread("r2_persistent")
    if row.neither < fitted:
        yield "gain over persistent", spread("gain") + '  (without "neither")' * (row.neither > 0)
    bound = f"{row.exponent_on_bound:,} of {fitted:,} Lévy fits sit on it"
    yield f"bound γ ≤ {method.levy_max_exponent:g}", bound
