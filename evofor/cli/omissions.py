"""How `classify` and `report` say what they left out."""

from collections.abc import Iterator, Sequence

from evofor.report.inputs import Omission, tally
from evofor.text import printable

_SHOWN = 10


def omission_lines(omissions: Sequence[Omission], all_faults: bool = False) -> Iterator[str]:
    """The first few, with faults first; and a count of the rest."""
    faults = sum(omission.is_fault for omission in omissions)
    shown = max(_SHOWN, faults * all_faults)
    ordered = sorted(omissions, key=lambda omission: not omission.is_fault)
    for omission in ordered[:shown]:
        yield printable(f"evofor: left out {omission.describe()}")
    if ordered[shown:]:
        yield f"evofor: and more: {tally(ordered[shown:])}"
