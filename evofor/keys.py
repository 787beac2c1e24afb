"""Keys and counts as users give them, however they are spelled."""

import json
import numbers
from typing import Any

from evofor.errors import InputError


def fold(spelling: str) -> str:
    """A key in lower case, with underscores for hyphens and spaces."""
    return "_".join(spelling.lower().replace("-", "_").split())


def read_keys(table: dict[str, Any]) -> dict[str, Any]:
    values = {}
    for spelling, value in table.items():
        if (key := fold(spelling)) in values:
            raise InputError(f"key {json.dumps(key)} is given twice")
        values[key] = value
    return values


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and low <= value <= high and value == int(value)):
        raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r:.80}")
    return int(value)


def written_count(key: str, value: Any, low: int, high: int) -> int:
    """Check a count in a file, which like a config value may be written `2`, `2.0` or `"2"`."""
    if isinstance(value, str) and value.strip().removesuffix(".0").isdecimal() and len(value) < 20:
        value = float(value)
    return whole_number(key, value, low, high)
