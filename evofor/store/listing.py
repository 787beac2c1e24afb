"""`report.json`, which marks a folder as a report's and lists the files that the report wrote."""

import json
from contextlib import suppress
from pathlib import Path

from evofor.store.files import write_atomically

FORMAT_VERSION = 1
LISTING, CACHE = "report.json", "cache"
SUBFOLDERS = ("figures", "tables")  # hold the listed files
_FORMAT = "evofor report"


def write_listing(folder: Path, files: set[str]) -> None:
    listing = {"format": _FORMAT, "format_version": FORMAT_VERSION, "files": sorted(files)}
    write_atomically(folder / LISTING, json.dumps(listing, indent=1).encode())


def read_listing(folder: Path) -> set[str] | None:
    """None if the folder is not a report's."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        listing = json.loads((folder / LISTING).read_bytes())
        if listing["format"] == _FORMAT:
            return set(listing["files"])
    return None
