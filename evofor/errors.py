"""The errors that evofor raises on purpose. Each message is one line that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class EvoforError(Exception):
    """The root of evofor's errors. A command prints the message, and exits with `exit_status`."""

    exit_status = 2
    echo = False  # true on the other ranks of an MPI job, whose master reports the error


class InputError(EvoforError, ValueError):
    """A value, an array or a file that the user gave cannot be used."""


class RunFileError(InputError):
    """A file is not a run file that this version can read whole."""


class DamagedFileError(RunFileError):
    """A file's bytes were read, and are not what was written. No error of access counts as this."""


class StorageError(EvoforError):
    """The output cannot be written: the disk is full, say, or another writer holds it."""


class Stopped(EvoforError):
    """A run was asked to stop, and did so after a checkpoint."""

    exit_status = 130

    @classmethod
    def by(cls, stop: object, message: str) -> "Stopped":
        """The error for a request to stop, with the status of the signal that made it, if any."""
        error = cls(message)
        if number := getattr(stop, "signal_number", None):
            error.exit_status = 128 + number
        return error


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return `; did you mean "x"?` for the closest known word, or nothing if none is close."""
    close = get_close_matches(word.lower(), list(known), n=1)
    return f'; did you mean "{close[0]}"?' if close else ""
