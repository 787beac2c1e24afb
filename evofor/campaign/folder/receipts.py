"""Tells whole run files from damaged ones without opening thousands of them.

`DIR/receipts.v1` has a line for each file known to be whole: its name, size, time and CRC.
It is only a cache. A file without a matching line is read through, and its checksums are tested.
"""

import zlib
from contextlib import suppress
from pathlib import Path

from evofor.campaign.folder.manifest import run_path
from evofor.campaign.runs import CampaignRun
from evofor.errors import InputError

_RECEIPTS = "receipts.v1"


def add_receipt(folder: Path, name: str) -> None:
    path = run_path(folder, name)
    with suppress(OSError), (folder / _RECEIPTS).open("a") as receipts:
        receipts.write(f"{name} {_stamp(path)} {_crc(path)}\n")


class Receipts:
    """With `renew`, a file that had to be read gets a receipt, so that it is read only once."""

    def __init__(self, folder: Path, renew: bool) -> None:
        self._folder, self._renew = folder, renew
        self._known: dict[str, list[str]] = {}
        with suppress(OSError):
            lines = (folder / _RECEIPTS).read_text(errors="replace").splitlines()
            self._known = {words[0]: words[1:] for words in map(str.split, lines) if words}

    def fault(self, run: CampaignRun) -> InputError | None:
        """What is wrong with a run's file, if anything. Only a DamagedFileError is proof."""
        path, known = run_path(self._folder, run.name), self._known.get(run.name, [])
        try:
            if known[:1] == [_stamp(path)]:
                return None
            if not path.is_file():
                return InputError(f"{path}: not an ordinary file; move it away")
            if known[1:] != [_crc(path)]:  # a copy has another time, but the same content
                _verify(path, run)
        except InputError as error:
            return error
        except OSError as error:
            return InputError(f"{path}: {error.strerror}")
        if self._renew:
            add_receipt(self._folder, run.name)
        return None


def _verify(path: Path, run: CampaignRun) -> None:
    from evofor.store.reader import open_run

    with open_run(path) as stored:
        if stored.source_config or stored.config.differences(run.config):
            raise InputError(f"{path} holds another run than its name says; move it away")
        stored.verify()


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size}@{status.st_mtime_ns}"


def _crc(path: Path) -> str:
    crc = 0
    with path.open("rb") as file:
        while piece := file.read(2**20):
            crc = zlib.crc32(piece, crc)
    return f"{crc:08x}"
