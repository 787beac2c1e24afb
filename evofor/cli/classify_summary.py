"""What `evofor classify` prints: the movements, each condition in lines or a row, and caveats."""

import math
import textwrap
from collections.abc import Iterator
from itertools import starmap
from typing import Any

from evofor.config import DEFAULTS
from evofor.stats.conditions import REPLAYED, keys_of, summarise, typed
from evofor.stats.levy_shape import MAX_EXPONENT
from evofor.stats.method import BAD_FIT, VERDICTS, Method, short_warning
from evofor.stats.movements import OF_PHASES, counts_of, in_a_sentence, spell_probability
from evofor.text import printable

_REASONS_SHOWN = 3
_MOST_IN_FULL, _MOST_ROWS = 8, 100  # conditions of one unit
_WIDTH = 100
_NOUNS = {
    "run": ("identified trajectory", "identified trajectories"),
    "track": ("track", "tracks"),
}
_PAPERS_RULE = "the paper's rule, which only says which of two models is nearer"


def summary_lines(table: Any, method: Method) -> Iterator[str]:
    summary = summarise(table)
    unclassified = table[table["verdict"] == "unclassified"]
    for unit, conditions in summary.groupby("unit", sort=False):
        faults = unclassified[unclassified["condition"].isin(conditions["condition"])]
        if counts := counts_of(conditions.to_dict("records")):
            yield from textwrap.wrap(
                in_a_sentence(counts, *_NOUNS[unit]), _WIDTH, break_on_hyphens=False
            )
            yield ""
        if len(conditions) > _MOST_IN_FULL:
            yield from _compact(conditions, unit)
            yield from _reasons(faults, "unclassified", "reason", unit, with_source=True)
            yield ""
            continue
        for row in conditions.itertuples():
            yield printable(row.condition)
            yield from starmap(_line, _sizes(row))
            if row.identified:
                yield from _movements(table[table["condition"] == row.condition], row)
            yield f"  By {_PAPERS_RULE}:"
            yield from starmap(_line, _fits(row, method))
            own = faults[faults["condition"] == row.condition]
            yield from _reasons(own, "unclassified", "reason", unit)
            yield ""
    if (summary["replicates"] > 1).any():
        units = {"run": "run-level means", "track": "tracks"}
        across = " or ".join(units[unit] for unit in summary["unit"].unique())
        yield f"± is the standard deviation across {across}."
    if summary["neither"].any():
        yield f'"neither" means that both R² are under {BAD_FIT}; Γ then says little.'
    if short := summary["short"].sum():
        yield from textwrap.wrap(short_warning(short, method), _WIDTH)
    if summary["exponent_on_bound"].any() and method.levy_max_exponent < MAX_EXPONENT:
        yield "Where γ sits on its bound, Γ depends on that bound: compare --levy-max-exponent 20."
    yield "A plain random walk also scores Γ > 0, so the verdict does not show two phases."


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
    if identified := conditions["identified"].any():
        columns["movement"] = [_commonest(row) for row in rows]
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
    if identified:
        yield "The movement is the commonest answer, with its count among the identified paths."
    yield f"Γ and the counts of verdicts follow {_PAPERS_RULE}."
    yield 'The gain is in R² over the persistent walk, without "neither".'


def _commonest(row: Any) -> str:
    counts = counts_of([row._asdict()])
    tied = [name for name in counts if counts[name] == max(counts.values())]
    return f"{' = '.join(tied)} {counts[tied[0]]:,}/{row.identified:,}" if tied else "-"


def _line(name: str, value: str) -> str:
    return f"  {name:<21}{value}"


def _movements(rows: Any, summary: Any) -> Iterator[str]:
    """A line for each answer, then the two phases' parameters, and why a path is undecided."""
    for place, (name, count) in enumerate(counts_of([summary._asdict()]).items()):
        text = f"{count:,} {name}"
        if name != "undecided":
            chance = rows["movement_probability"][rows["movement"] == name].mean()
            text += f", with {'mean ' if count > 1 else ''}probability {spell_probability(chance)}"
        yield _line("" if place else "movement", text)
    if count := summary.movement_two_phase:
        share, *values = rows[["fast_share", *OF_PHASES]].median()
        text = "D {:.3g}, v {:.3g}, λ_BD {:.3g}, λ_DB {:.3g}".format(*values)
        medians = " (medians)" if count > 1 else ""
        yield _line("two phases", f"fast {100 * share:.3g}% of the time; {text}{medians}")
    yield from _reasons(
        rows[rows["movement_reason"] != ""], "no answer", "movement_reason", summary.unit
    )


def _number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _spread(row: Any, name: str) -> str:
    mean, deviation = getattr(row, name), getattr(row, f"{name}_sd")
    return _number(mean, ".5f") + ("" if math.isnan(deviation) else f" ± {deviation:.5f}")


def _reasons(
    rows: Any, heading: str, column: str, unit: str, with_source: bool = False
) -> Iterator[str]:
    for row in rows.head(_REASONS_SHOWN).itertuples():
        if unit == "run":
            names = [f"{row.source}, generation {row.generation}"]
        else:
            names = [row.source, row.track] if with_source else [row.track]
        yield printable(_line(heading, ": ".join(filter(None, [*names, getattr(row, column)]))))
    if (more := len(rows) - _REASONS_SHOWN) > 0:
        yield _line("", f"and {more:,} more; the table (-o) has each reason")


def _sizes(row: Any) -> Iterator[tuple[str, str]]:
    if row.unit == "track":
        yield "tracks", f"{row.trajectories:,}"
        return
    trapped = "" if math.isnan(row.trapped) else f", of which {row.trapped:,.0f} trapped"
    yield "runs", f"{row.runs:,}{trapped}"
    yield "trajectories", f"{row.trajectories:,}, of which {row.identified:,} identified"


def _fits(row: Any, method: Method) -> Iterator[tuple[str, str]]:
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
