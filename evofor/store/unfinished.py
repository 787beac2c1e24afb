"""How far an unfinished run has got. Its files are only read, so its writer notices nothing."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from evofor.config import Config
from evofor.errors import DamagedFileError
from evofor.store import layout, state
from evofor.store.checkpoint import read_header, read_segment
from evofor.store.files import StrPath
from evofor.store.segment import Segment


class Unfinished(NamedTuple):
    config: Config
    source_config: Config | None
    provenance: dict[str, Any]
    occupancy: float
    writing: bool  # a live process holds it
    generation: int  # those that are safely stored
    best: dict[str, float]  # the fittest agent's scores in the last of them, if there is one


def look_at_unfinished(path: StrPath) -> Unfinished | None:
    """None if `path` has no checkpoint, or has just been finished."""
    folder = state.checkpoint_folder(path)
    if not folder.is_dir() or (header := read_header(folder)) is None:
        return None
    generation, best = _latest(folder)
    occupancy, writing = float(header.landscape.mean()), state.run_state(path).writing
    if not folder.is_dir():
        return None
    config, source, provenance, _ = header
    return Unfinished(config, source, provenance, occupancy, writing, generation, best)


def _latest(folder: Path) -> tuple[int, dict[str, float]]:
    for generations in reversed(state.stored_segments(folder)):
        with suppress(FileNotFoundError, DamagedFileError):
            return generations.stop, _best(read_segment(folder, generations))
    return 0, {}


def _best(segment: Segment) -> dict[str, float]:
    if "best/scores" in segment:
        return dict(zip(layout.SCORES, segment["best/scores"][-1].tolist(), strict=True))
    agent = segment["best/agent"][-1]
    return {name: float(segment[f"generations/{name}"][-1, agent]) for name in layout.SCORES}
