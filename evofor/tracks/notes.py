"""What is said about a file while it is read."""

from collections.abc import Iterable
from typing import SupportsInt

from evofor.tracks.track import WARNING


class Notes(list[str]):
    """The choices made and the doubts left, a line each."""

    def __init__(self) -> None:
        super().__init__()
        self.acted: set[str] = set()  # the options that found something to act on

    def warn(self, doubt: str) -> None:
        self.append(WARNING + doubt)


def counted(count: SupportsInt, thing: str, several: str = "") -> str:
    return f"1 {thing}" if int(count) == 1 else f"{int(count):,} {several or thing + 's'}"


def listed(items: Iterable[object], most: int = 20) -> str:
    words = list(map(str, items))
    return ", ".join(words if len(words) <= most else [*words[:most], "…"])


def quoted(names: Iterable[str]) -> str:
    return listed(f'"{name:.60}"' for name in names)
