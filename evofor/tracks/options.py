"""What a user can say about a tracking file. Each field is a keyword and a flag."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from evofor.errors import InputError

NO_COLUMN = "none"
BLOCKS = "blocks"
COLUMNS = "columns"


class _Usual(float):
    """A default that can be told from the same number given by the user."""


def _option(metavar: str | None, text: str, default: Any = None, idle: str = "") -> Any:
    """`idle` is why the option has no effect, if the reader finds no use for it."""
    metadata = {"metavar": metavar, "help": text, "idle": idle}
    return dataclasses.field(default=default, metadata=metadata)


def _choice(text: str, *choices: str, idle: str = "") -> Any:
    metadata = {"metavar": "|".join(choices), "help": text, "choices": choices, "idle": idle}
    return dataclasses.field(default=None, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class TrackOptions:
    """Overrides for `read_tracks`. None leaves the choice to the file."""

    x: str | None = _option("COLUMN", "x or longitude: a column's name, or its number from 1")
    y: str | None = _option("COLUMN", "y or latitude")
    time: str | None = _option(
        "COLUMN", 'time or frame; "DATE+TIME" joins two columns, "none" takes the rows in order'
    )
    track: str | None = _option(
        "COLUMN",
        'track names; "A+B" joins columns, "blocks" starts a track after each blank line, '
        '"columns" makes each pair of x and y a track, "none" reads the file as one track',
    )
    coordinates: str | None = _choice(
        "what x and y hold (default: as their names say)", "positions", "increments", "degrees"
    )
    period: float | None = _option(
        "L", "unwrap coordinates that wrap around at L", idle="no step crosses the edge"
    )
    missing: float | None = _option(
        "VALUE", "what the file has in x and y for a lost position", idle="no x or y has that value"
    )
    dt: float | None = _option(
        "STEP",
        "time step to thin the times to, in their unit (seconds for dates); "
        "if the file only counts frames, the duration of one",
    )
    jitter: float = _option(
        "SHARE",
        "how far a time may be off the regular clock, in steps (default: 0.25)",
        _Usual(0.25),
        idle="the file counts frames",
    )
    duplicates: str | None = _choice(
        "for a repeated time: stop (default), keep its first row, skip the track, "
        "or make each branch of a dividing track a track",
        *("error", "first", "skip", "branches"),
        idle="no time is repeated",
    )
    encoding: str | None = _option(
        "NAME", "the text's code page, such as cp1250, if not Unicode", idle="the file is not text"
    )
    time_format: str | None = _choice(
        "how to read a time like 12:34 or 1234",
        *("hh:mm", "mm:ss", "hhmmss", "hhmm", "mmss", "hh.mm", "mm.ss", "number", "frames"),
        idle="no time is written that way",
    )
    date_order: str | None = _choice(
        "how to read a date like 01/02/03 or 010203",
        *("dmy", "mdy", "ymd"),
        idle="no date leaves its order open",
    )
    decimal: str | None = _choice(
        "the decimal mark, where 1,234 could be either",
        *("point", "comma"),
        idle="the format fixes how numbers are written",
    )
    body_part: str | None = _option(
        "NAME",
        "the body part to follow, as in a DeepLabCut or SLEAP file",
        idle="x and y were not chosen among body parts",
    )
    min_likelihood: float = _option(
        "P",
        "drop points whose likelihood or score is below this (default: 0.6, for likelihoods only)",
        _Usual(0.6),
        idle="no column holds a likelihood or a score of these points",
    )
    drop_spikes: bool = _option(
        None,
        "make gaps of the fixes that jump out and back, where they dominate the moments",
        False,
        idle="no spikes dominate a track",
    )
    blank_rows: str | None = _choice(
        "in a file without times, whether blank lines are lost frames",
        *("gaps", "skip"),
        idle="the file has times, or no blank lines between its rows",
    )
    sheet: str | None = _option(
        "NAME", "a workbook's sheet: its name, or its number from 1", idle="the file is no workbook"
    )
    given: tuple[str, ...] = dataclasses.field(init=False, repr=False)
    """The names of the options that the user set."""

    def __post_init__(self) -> None:
        given = [field for field in OPTIONS if _is_set(field, getattr(self, field.name))]
        for field in given:
            object.__setattr__(self, field.name, _checked(field, getattr(self, field.name)))
        object.__setattr__(self, "given", tuple(field.name for field in given))
        if self.period is not None and self.coordinates in ("increments", "degrees"):
            raise InputError(f"--period is for wrapped positions, not for {self.coordinates}")


OPTIONS = [field for field in dataclasses.fields(TrackOptions) if field.init]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def idle_options(options: TrackOptions, acted: set[str]) -> list[str]:
    """A line for each option that the user set, and that found nothing to act on."""
    return [
        f"{flag(field.name)} has no effect: {field.metadata['idle']}"
        for field in OPTIONS
        if field.metadata["idle"] and field.name in options.given and field.name not in acted
    ]


def _is_set(field: dataclasses.Field[Any], value: Any) -> bool:
    return value is not field.default and not isinstance(value, _Usual)


_RANGES = {
    "period": (math.ulp(0), 1e300, "a positive number"),
    "dt": (math.ulp(0), 1e300, "a positive number"),
    "missing": (-1e300, 1e300, "a number"),
    "jitter": (1e-6, 0.5, "a number above 0, up to 0.5"),
    "min_likelihood": (0, 1, "a number from 0 to 1"),
}


def _checked(field: dataclasses.Field[Any], value: Any) -> Any:
    if field.name in _RANGES:
        low, high, expected = _RANGES[field.name]
        try:
            if not isinstance(value, bool) and low <= float(value) <= high:
                return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    elif field.default is False:
        expected = "True or False"
        if value in (True, False):
            return bool(value)
    elif choices := field.metadata.get("choices"):
        expected = "one of " + ", ".join(choices)
        if (word := str(value).strip().lower()) in choices:
            return word
    else:
        expected = "a name"
        if isinstance(value, str | int) and str(value).strip():
            return str(value).strip()
    raise InputError(f"{flag(field.name)} must be {expected}, not {value!r:.80}")
