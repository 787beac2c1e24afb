"""From a path to bytes and text: unpacking, limits and code pages."""

import codecs
import gzip
import io
import os
import re
import zlib
from importlib import import_module
from types import ModuleType

from evofor.errors import InputError
from evofor.machine import allowed_memory
from evofor.text import decode, read_bytes
from evofor.tracks.notes import Notes

MAX_BYTES = 4 * 2**30
_COPIES = 5  # of a file's content may be in memory at once
_CODE_PAGES = ["cp1251", "cp1253", "gb18030", "big5", "cp932", "cp949"]


def size_limit() -> int:
    return min(MAX_BYTES, allowed_memory() // _COPIES)


def read_content(path: str | os.PathLike[str]) -> bytes:
    """A file's bytes, unpacked if it is gzipped, whatever its name."""
    limit = size_limit()
    data = read_bytes(path, limit)
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                size = 0
                while size <= limit and (piece := file.read(2**22)):  # measured, and not yet kept
                    size += len(piece)
                if size <= limit:
                    file.rewind()
                    data = file.read()
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: a damaged gzip file ({error})") from None
        if size > limit:
            raise InputError(f"{path}: unpacks to more than the limit of {limit // 2**20} MB")
    return data


def import_extra(module: str, extra: str, what: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(
            f'reading {what} needs the extra "{extra}": pip install {package}; or save it as CSV'
        ) from None


def utf8_text(data: bytes, encoding: str | None, notes: Notes) -> bytes:
    """The text as UTF-8, with `\\n` for every line end. A guess at a code page is noted."""
    notes.acted.add("encoding")
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise InputError(f"cannot be read with --encoding {encoding}: {error}") from None
    elif not (
        data.isascii() or b"\0" in data[:4096] or data.startswith((b"\xff\xfe", b"\xfe\xff"))
    ):
        try:
            data.decode()
        except UnicodeDecodeError:
            text, guess = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
            notes.append(f"not UTF-8, so read as {guess}; if names look wrong, give --encoding")
            data = text.encode()
    if not data.isascii() or any(odd in data for odd in (b"\r", b"\0", b"\x1a")):
        data = decode(data).replace("\0", "").encode()
    if len(re.findall(b"[\1-\10\16-\32]", data[:4096])) > 40:
        raise InputError("neither a text table nor another format that evofor reads; export CSV")
    return data


def _decode_legacy(data: bytes) -> tuple[str, str]:
    sample = b"\n".join(re.findall(rb"[\x80-\xff][^\n,;\t]*", data[: 2**22])[:2000])
    as_utf8 = sample.decode(errors="replace")
    if sum(letter > "\x7f" for letter in as_utf8) >= 3 * as_utf8.count("\ufffd") > 0:
        escaped = data.decode(errors="surrogateescape")
        stray = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return escaped.translate(stray), "UTF-8 with stray Windows-1252 letters"
    if re.search(rb"[\x80-\xff]{4}", sample):  # Western words have no such runs
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            try:
                return data.decode(match.encoding), match.encoding
            except UnicodeDecodeError:
                pass
    return decode(data), "Windows-1252"
