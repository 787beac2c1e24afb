"""Writing files so that a kill or a full disk leaves the old content or the new, never a part."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evofor.errors import EvoforError, StorageError

StrPath = str | os.PathLike[str]
TEMPORARY_SUFFIX = ".tmp"


@contextmanager
def storage_errors(path: StrPath) -> Iterator[None]:
    """Turn the system's refusal to write `path` into one clear line."""
    try:
        yield
    except EvoforError:
        raise
    except OSError as error:
        cause = error.strerror or str(error)
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause = f"the disk is full ({cause}); free some space and repeat the command"
        raise StorageError(f"cannot write {path}: {cause}") from None


@contextmanager
def replacing(path: StrPath, folder: Path | None = None) -> Iterator[Path]:
    """Yield a temporary path, which is synced and renamed to `path` if the block succeeds.

    It lies beside `path`, or in `folder` on the same file system.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise StorageError(f"cannot write {path}: it is not an ordinary file")
    name = f".{target.name[:40]}.{os.urandom(4).hex()}{TEMPORARY_SUFFIX}"
    temporary = (folder or target.parent) / name
    try:
        with storage_errors(path):
            yield temporary
            _sync(temporary)
            temporary.replace(target)
        with suppress(OSError):  # some file systems cannot sync a folder
            _sync(target.parent)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: StrPath, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
