"""An open run file's attributes and datasets, and what it means when they cannot be read."""

import json
import os
import stat
import traceback
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from evofor._native.chunks import unpack
from evofor.config import Config, stored_config
from evofor.errors import DamagedFileError, InputError, RunFileError
from evofor.machine import require_memory
from evofor.model.heredity import Heredity, Population
from evofor.store import layout
from evofor.store.recipe import full_record_command
from evofor.store.state import checkpoint_folder, run_state

_HDF5_ERRORS = (OSError, KeyError, ValueError, TypeError, RuntimeError)
_FILTERS = [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32]
_WORTH_UNPACKING = 2**16  # bytes
_PLAIN_WORDS = {  # for the message only
    "truncated file": "the file is truncated; copy it again",
    "signature not found": "not an HDF5 file, so not an evofor run file",
    "filter returned failure": "damaged run file: stored data fails its checksum",
}


@contextmanager
def open_hdf5(path: str | os.PathLike[str]) -> Iterator[h5py.File]:
    """Open a file for reading without HDF5's locks, which fail on some cluster file systems."""
    with ExitStack() as stack:
        try:
            file = h5py.File(path, "r", locking=False)
        except OSError:
            # HDF5_USE_FILE_LOCKING overrules that, and so does a handle that the caller holds.
            # Through a Python file, HDF5 cannot lock, and the system's errors arrive as they are.
            try:
                file = h5py.File(stack.enter_context(Path(path).open("rb")), "r")
            except OSError as error:
                # HDF5 crashes if it still holds a Python file once the interpreter has ended.
                traceback.clear_frames(error.__traceback__)
                raise
        yield stack.enter_context(file)


class RunFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        _require_file(path)
        with ExitStack() as stack, self._reading():
            self._file = stack.enter_context(open_hdf5(path))
            self._read_header()
            self.close = weakref.finalize(self, stack.pop_all().close)  # at the latest, on exit

    def read(self, name: str, rows: int | slice = slice(None), growth: int = 1) -> Any:
        """Successive rows of a dataset. The caller is about to take `growth` times their size."""
        if not self._file:
            raise InputError(f"{self.path} is closed; read it inside its `with` block")
        spec = self.layout[name]
        chosen = range(spec.shape[0])[rows]
        first, count = (chosen, 1) if isinstance(chosen, int) else (chosen.start, len(chosen))
        needed = growth * spec.row_bytes * count
        require_memory(needed, f"{self.path}: {name}", "read fewer generations at a time")
        values = np.empty((count, *spec.shape[1:]), spec.dtype)
        if count and not (spec.form == "chunks" and self._unpack(name, first, values)):
            with self._reading():  # h5py's own indexing costs more than a small read does
                source = self._data[name].get_space()
                source.select_hyperslab((first, *(0 for _ in spec.shape[1:])), values.shape)
                self._data[name].read(h5py.h5s.create_simple(values.shape), source, values)
        return values[0] if isinstance(chosen, int) else values

    def population(self, group: str, rows: int | slice = slice(None)) -> Population:
        """Agents' genes from the datasets of `group`, checked."""
        parts = {name: self.read(f"{group}/{name}", rows, 4) for name in self.heredity.shapes}
        return self.heredity.join(parts)

    def landscape(self) -> NDArray[np.bool_]:
        return self.read("landscape").astype(bool)

    def require_full(self, wanted: str) -> None:
        if self.config.record != "full":
            command = full_record_command(self.path, self.config, self.source_config)
            maps = [c.user_map[0] for c in (self.config, self.source_config) if c and c.user_map]
            lost = next((path for path in maps if not Path(path).is_file()), None)
            first = f'put the path of the map "{lost}" into this, and ' if lost else ""
            raise InputError(
                f'{self.path}: record = "best" does not keep {wanted}; '
                f"for the full file, {first}run: {command}"
            )

    def verify(self, groups: tuple[str, ...] = ("",)) -> None:
        """Read every dataset whose name starts with one of `groups`."""
        for name in (name for name in self.layout if name.startswith(groups)):
            spec = self.layout[name]
            rows = max(2**21 // spec.row_bytes, 1)
            for start in range(0, spec.shape[0], rows):
                self.read(name, slice(start, start + rows))

    def _unpack(self, name: str, first: int, values: NDArray[Any]) -> bool:
        """Read rows that are each a chunk as evofor packs it. HDF5 is left whatever is not so."""
        dataset, corner = self._data[name], (0,) * (values.ndim - 1)
        if values.nbytes < _WORTH_UNPACKING:
            return False
        with suppress(*_HDF5_ERRORS):
            made = dataset.get_create_plist()
            filters = [made.get_filter(k)[0] for k in range(made.get_nfilters())]
            if filters == _FILTERS and made.get_chunk() == (1, *values.shape[1:]):
                for row, data in enumerate(values.reshape(len(values), -1).view(np.uint8), first):
                    skipped, chunk = dataset.read_direct_chunk((row, *corner))
                    if skipped or not unpack(chunk, data, values.itemsize):
                        return False
                return True
        return False

    def _read_header(self) -> None:
        attributes = self._file.attrs
        version = attributes.get("format_version")
        if not isinstance(version, np.integer) or version < 1:
            raise RunFileError(f"{self.path}: an HDF5 file, but not an evofor run file")
        if version > layout.FORMAT_VERSION:
            raise RunFileError(
                f"{self.path}: format version {version} is newer than this evofor's "
                f"{layout.FORMAT_VERSION}; upgrade evofor to read it"
            )
        if "config" not in attributes:
            raise RunFileError(f"{self.path}: an HDF5 file, but not an evofor run file")
        self.format_version = int(version)
        self.config = self._config(attributes["config"])
        self.provenance = dict(json.loads(attributes["provenance"]))
        source = attributes.get("source_config")
        self.source_config = None if source is None else self._config(source)
        self.heredity = Heredity(self.config)
        self.layout = layout.datasets(self.config)
        self._data: dict[str, h5py.h5d.DatasetID] = {}
        for name, spec in self.layout.items():
            try:  # a third of the cost of `self._file[name]`, which tables of many runs feel
                found = self._data[name] = h5py.h5d.open(self._file.id, name.encode())
            except KeyError:
                raise ValueError(f"{name} is missing") from None
            if (found.shape, found.dtype) != (spec.shape, spec.dtype):
                raise ValueError(f"{name} is not {np.dtype(spec.dtype)} of shape {spec.shape}")

    def _config(self, text: str) -> Config:
        try:
            return stored_config(json.loads(text))
        except InputError as error:  # it passed its checksum, so it is as it was written
            raise RunFileError(
                f"{self.path}: this evofor cannot read its config ({error}); upgrade evofor"
            ) from None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except RunFileError:
            raise
        except _HDF5_ERRORS as error:
            # HDF5 reports a failed read of its own metadata as a missing name, with no errno. So
            # the content is blamed only once the system has handed over every byte of it.
            try:
                if getattr(error, "errno", None):
                    raise error
                with self.path.open("rb") as file:
                    while file.read(2**22):
                        pass
            except OSError as refusal:
                raise _no_access(self.path, refusal) from None
            cause = " ".join(str(error).split())
            plain = (words for sign, words in _PLAIN_WORDS.items() if sign in cause)
            problem = next(plain, f"damaged run file: {cause}")
            raise DamagedFileError(f"{self.path}: {problem}") from None


def _no_access(path: Path, error: OSError) -> RunFileError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return RunFileError(f"{path}: {cause.lower()}")


def _require_file(path: Path) -> None:
    try:
        if stat.S_ISREG(path.stat().st_mode):
            return
        problem = "not a file"
    except (FileNotFoundError, NotADirectoryError):
        problem = "no such file"
        if checkpoint_folder(path).is_dir():
            state = run_state(path)
            remedy = "it is still running" if state.writing else "repeat its command to resume it"
            problem = f"unfinished, at generation {state.generation}; {remedy}"
    except OSError as error:
        raise _no_access(path, error) from None
    raise RunFileError(f"{path}: {problem}")
