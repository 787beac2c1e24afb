"""The few paths whose answers a report lets the reader check."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any, NamedTuple, Self

import numpy as np

from evofor.report.lattice import DRAWN_UPDATES
from evofor.stats.checks import Floats, Integers
from evofor.stats.identification.answer import identify
from evofor.stats.identification.evidence import Evidence


class Example(NamedTuple):
    xy: Floats
    """As much of the path as is drawn."""
    frames: Integers
    dt: float
    phases: Floats
    """Of those steps; empty unless the path has two."""
    evidence: Evidence | None

    @classmethod
    def of(cls, xy: Any, frames: Integers | None = None, dt: float = 1.0) -> Self:
        found, end = identify(xy, frames, dt), min(len(xy), DRAWN_UPDATES + 1)
        phases = np.empty(0) if found.phases is None else found.phases[: end - 1]
        clock = np.arange(end) if frames is None else frames[:end]
        return cls(xy[:end], clock, dt, phases, found.evidence)

    def arrays(self, prefix: str) -> dict[str, Any]:
        """What `from_arrays` needs, as an .npz file can hold it."""
        own = self._asdict()
        evidence = own.pop("evidence")
        named = own | (asdict(evidence) if evidence else {})
        return {prefix + name: values for name, values in named.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], prefix: str) -> Self:
        own = {n.removeprefix(prefix): arrays[n][()] for n in arrays if n.startswith(prefix)}
        evidence = None
        if "spread" in own:
            evidence = Evidence(**{field.name: own.pop(field.name) for field in fields(Evidence)})
        return cls(**own, evidence=evidence)
