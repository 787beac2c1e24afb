"""The chunk packer against zlib and against HDF5's own filters."""

import io
import zlib

import h5py
import numpy as np
import pytest

from evofor._native.chunks import unpack
from evofor._native.crew import Crew
from evofor.store.segment import pack, split

RNG = np.random.default_rng(0)
FIBONACCI = [1, 2]
while len(FIBONACCI) < 26:
    FIBONACCI.append(sum(FIBONACCI[-2:]))
CASES = {
    "one byte": np.zeros(1, np.uint8),
    "zeros": np.zeros(70_000, np.int16),
    "all ones": np.full(300_001, 255, np.uint8),
    "noise": RNG.integers(-(2**15), 2**15, 100_003).astype(np.int16),
    "steps": RNG.integers(-2, 3, 16_000).astype(np.int16),
    "deepest code": RNG.permutation(np.repeat(np.arange(26) * 9, FIBONACCI)).astype(np.uint8),
    "floats": RNG.random(999),
} | {f"{n} bytes": RNG.integers(0, n + 1, n).astype(np.uint8) for n in (2, 3, 5, 255, 256, 257)}


@pytest.mark.parametrize("values", CASES.values(), ids=CASES)
def test_chunks_read_back_through_zlib_and_hdf5(values):
    rows = np.stack([values, values[::-1]])
    with h5py.File(io.BytesIO(), "w") as file:
        filters = {"shuffle": True, "compression": "gzip", "fletcher32": True}
        dataset = file.create_dataset("d", rows.shape, rows.dtype, chunks=rows[:1].shape, **filters)
        for row, chunk in enumerate(split(pack(rows, Crew(1)))):
            shuffled = rows[row].view(np.uint8).reshape(-1, rows.itemsize).T.tobytes()
            assert zlib.decompress(chunk[:-4]) == shuffled
            dataset.id.write_direct_chunk((row, 0), chunk)
        np.testing.assert_array_equal(dataset[...], rows)


@pytest.mark.parametrize("name", [name for name in CASES if CASES[name].itemsize <= 2])
def test_a_chunk_unpacks_only_if_it_is_whole(name):
    values = CASES[name]
    chunk, data = bytes(*split(pack(values[None], Crew(1)))), np.empty(values.nbytes, np.uint8)
    assert unpack(chunk, data, values.itemsize) and data.tobytes() == values.tobytes()
    flipped = chunk[:3] + bytes([chunk[3] ^ 1]) + chunk[4:]
    for broken in (flipped, chunk[:-1], b"", bytes(len(chunk))):
        assert not unpack(broken, data, values.itemsize)
    assert not unpack(chunk, np.empty(values.nbytes + 2, np.uint8), values.itemsize)


def test_a_noisy_path_packs_as_small_as_with_zlib():
    planes = CASES["steps"].view(np.uint8).reshape(-1, 2).T.tobytes()
    assert len(pack(CASES["steps"][None], Crew(1))) < len(zlib.compress(planes, 1))
