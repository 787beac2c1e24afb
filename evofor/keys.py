"""The keys and counts of campaign files and site profiles, however they are spelled."""

import json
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


def whole_number(key: str, value: Any, low: int, high: int) -> int:
    """Check a count, which like a config value may be written `2`, `2.0` or `"2"`."""
    if isinstance(value, str) and value.strip().removesuffix(".0").isdecimal() and len(value) < 20:
        value = float(value)
    if type(value) not in (int, float) or not low <= value <= high or value != int(value):
        raise InputError(f"{key} must be a whole number from {low} to {high:,}, not {value!r:.80}")
    return int(value)
