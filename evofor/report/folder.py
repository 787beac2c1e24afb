"""A report's folder. `report.json` lists its files, so that no other file is ever replaced."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evofor.errors import InputError
from evofor.store.files import storage_errors
from evofor.store.listing import CACHE, LISTING, SUBFOLDERS, read_listing, write_listing

PAGE, _STAGING = "index.html", ".drawing-"


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a report would replace someone else's files."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: not a folder")
    if read_listing(folder) is None:
        for name in (PAGE, LISTING, CACHE, *SUBFOLDERS):
            if (folder / name).exists():
                raise InputError(f"{folder / name}: not part of a report; choose another folder")


@contextmanager
def claiming(folder: Path) -> Iterator[None]:
    """Mark `folder` as a report's. If the block fails with nothing cached, leave no trace."""
    check_folder(folder)
    is_new, created = read_listing(folder) is None, not folder.exists()
    with storage_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        if is_new:
            write_listing(folder, set())
        (folder / CACHE).mkdir(exist_ok=True)
    try:
        yield
    except BaseException:
        if is_new:
            with suppress(OSError):
                (folder / CACHE).rmdir()
                (folder / LISTING).unlink()
                if created:
                    folder.rmdir()
        raise


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files replace those of the last report."""
    with storage_errors(folder):
        for leftover in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(leftover, ignore_errors=True)
        with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as name:
            for subfolder in SUBFOLDERS:
                Path(name, subfolder).mkdir()
            yield Path(name)
            _replace(folder, Path(name))


def _replace(folder: Path, scratch: Path) -> None:
    old = read_listing(folder) or set()
    new = {path.relative_to(scratch).as_posix() for path in scratch.glob("*/*")} | {PAGE}
    for name in sorted(new - old):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: not part of the last report; move it away")
    write_listing(folder, old | new)
    for name in (*sorted(new - {PAGE}), PAGE):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.move(scratch / name, folder / name)
    for subfolder in SUBFOLDERS:
        for path in (folder / subfolder).glob("*"):
            if f"{subfolder}/{path.name}" in old - new:
                path.unlink()
    write_listing(folder, new)
