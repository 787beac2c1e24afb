"""How `classify`, `report` and `table` say what they left out."""

import sys
from collections.abc import Sequence

from evofor.results.inputs import Omission, tally
from evofor.text import printable

_SHOWN = 10


def print_omissions(omissions: Sequence[Omission], all_faults: bool = False) -> int:
    """Name the first few, with faults first, and count the rest. Returns the exit status."""
    faults = sum(omission.is_fault for omission in omissions)
    shown = max(_SHOWN, faults) if all_faults else _SHOWN
    ordered = sorted(omissions, key=lambda omission: not omission.is_fault)
    for omission in ordered[:shown]:
        print(printable(f"evofor: left out {omission.describe()}"), file=sys.stderr)
    if ordered[shown:]:
        print(f"evofor: and more: {tally(ordered[shown:])}", file=sys.stderr)
    return int(faults > 0)
