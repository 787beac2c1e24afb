"""What a user can say about a tracking file. Each field is a keyword and a flag."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from evofor.errors import InputError

NO_COLUMN = "none"
BLOCKS = "blocks"


def _option(metavar: str, text: str, default: Any = None) -> Any:
    return dataclasses.field(default=default, metadata={"metavar": metavar, "help": text})


def _choice(text: str, *choices: str) -> Any:
    metadata = {"metavar": "|".join(choices), "help": text, "choices": choices}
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
        '"none" reads the file as one track',
    )
    coordinates: str | None = _choice(
        "what x and y hold (default: as their names say)", "positions", "increments", "degrees"
    )
    period: float | None = _option("L", "unwrap coordinates that wrap around at L")
    missing: float | None = _option("VALUE", "what the file has in x and y for a lost position")
    dt: float | None = _option(
        "STEP",
        "time step to thin the times to, in their unit (seconds for dates); "
        "if the file only counts frames, the duration of one",
    )
    jitter: float = _option(
        "SHARE", "how far an interval may be off the regular clock, in steps (default: 0.25)", 0.25
    )
    duplicates: str | None = _choice(
        "for a repeated time: stop (default), keep its first row, or skip the track",
        *("error", "first", "skip"),
    )
    encoding: str | None = _option("NAME", "the text's code page, such as cp1250, if not Unicode")
    time_format: str | None = _choice(
        "how to read a time like 12:34 or 1234",
        *("hh:mm", "mm:ss", "hhmmss", "hhmm", "mmss", "hh.mm", "mm.ss", "number", "frames"),
    )
    date_order: str | None = _choice(
        "how to read a date like 01/02/03 or 010203", "dmy", "mdy", "ymd"
    )
    decimal: str | None = _choice("the decimal mark, where 1,234 could be either", "point", "comma")
    body_part: str | None = _option("NAME", "the body part to follow in a DeepLabCut file")
    min_likelihood: float = _option(
        "P", "drop points whose likelihood is below this (default: 0.6)", 0.6
    )

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, _checked(field, value))
        if self.period is not None and self.coordinates in ("increments", "degrees"):
            raise InputError(f"--period is for wrapped positions, not for {self.coordinates}")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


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
    elif choices := field.metadata.get("choices"):
        expected = "one of " + ", ".join(choices)
        if (word := str(value).strip().lower()) in choices:
            return word
    else:
        expected = "a name"
        if isinstance(value, str | int) and str(value).strip():
            return str(value).strip()
    raise InputError(f"{flag(field.name)} must be {expected}, not {value!r:.80}")
