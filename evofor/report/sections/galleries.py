"""The titles of galleries, and the names of their files."""

import re
from collections.abc import Iterator, Sequence

from evofor.report.measure.design import Condition, Design


def gallery_titles(
    design: Design, lots: Sequence[Sequence[Condition]]
) -> Iterator[tuple[Sequence[Condition], str, str]]:
    """Each lot with its title, and with an ending for its files' names. The first has none."""
    endings: set[str] = set()
    for conditions in lots:
        setting = conditions[0].setting
        title = design.label(setting) if setting == design.main else design.departure(setting)
        if len(design.settings[setting]) > len(conditions):
            span = ", ".join(condition.landscape.label for condition in conditions)
            title = f"{title}: {span}" if title else span
        words = re.findall(r"[a-z0-9.]+", title.lower().replace("μ", "mu")) if endings else []
        ending = "_".join(["", *words])[:80]
        if ending in endings:
            ending += f"_{len(endings) + 1}"
        endings.add(ending)
        yield conditions, title, ending
