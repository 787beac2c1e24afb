"""Text files as people save them: any common encoding, any line end."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

from evofor.errors import InputError

MAX_TOML_BYTES = 16 * 2**20
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """Return the text without its byte-order mark, and with `\\n` for every line end."""
    text = _decode(data).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[0:4096:2], data[1:4096:2]
    if max(even.count(0), odd.count(0)) > len(even) // 2:
        unmarked = "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
        return data.decode(unmarked, errors="replace")
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def printable(text: str) -> str:
    """Spell out control characters, and the bytes of a file's name that are no text."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """Return a file's content, refusing one of more than `limit` bytes before it is read."""
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size <= limit:
                data = bytearray()
                while len(data) <= limit and (piece := file.read(2**24)):  # a pipe has no size
                    data += piece
                if len(data) <= limit:
                    return bytes(data)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    raise InputError(f"{path}: larger than the limit of {limit // 2**20} MB for this kind of file")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Parse a TOML file. Non-breaking spaces, as pasted from a web page, count as spaces."""
    text = decode(read_bytes(path, MAX_TOML_BYTES))
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
