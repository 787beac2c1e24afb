"""HDF5 chunks, ready to store: shuffled, deflated by ISA-L, and Fletcher-32 checksummed.

HDF5's own filters would do the same on one thread of the master, at ten times the cost. They also
read such a chunk at a third of the speed.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from sharing cimport share, state_of

import numpy as np
from isal.isal_zlib import compress, decompressobj, error as InflateError


cdef void shuffle(uint8_t* planes, const uint8_t* data, int64_t count, int width) noexcept nogil:
    """Byte 0 of every number, then byte 1 of every number, and so on."""
    cdef int64_t at
    cdef int plane
    if width == 1:
        memcpy(planes, data, count)
    elif width == 2:
        for at in range(count):
            planes[at], planes[count + at] = data[2 * at], data[2 * at + 1]
    else:
        for plane in range(width):
            for at in range(count):
                planes[plane * count + at] = data[width * at + plane]


cdef void unshuffle(uint8_t* data, const uint8_t* planes, int64_t count, int width) noexcept nogil:
    cdef int64_t at
    if width == 1:
        memcpy(data, planes, count)
    else:
        for at in range(count):
            data[2 * at], data[2 * at + 1] = planes[at], planes[count + at]


cdef uint32_t fletcher32(const uint8_t* data, int64_t size) noexcept nogil:
    """HDF5's variant: big-endian words, sums in ones' complement. `data[size]` must be zero."""
    cdef uint64_t low = 0, high = 0
    cdef int64_t start, at
    for start in range(0, size, 65536):
        for at in range(start, min(start + 65536, size), 2):
            low += data[at] << 8 | data[at + 1]
            high += low
        low, high = (low - 1) % 65535 + 1, (high - 1) % 65535 + 1
    return high << 16 | low


cdef class Packing:
    cdef const uint8_t[:, ::1] chunks
    cdef int width
    cdef list packed
    cdef object error

    cdef pack(self, int64_t item):
        cdef int64_t size = self.chunks.shape[1]
        planes = bytearray(size)
        shuffle(planes, &self.chunks[item, 0], size // self.width, self.width)
        cdef bytes body = compress(planes, 1)  # lets go of the GIL, so the crew works side by side
        checksum = int(fletcher32(body, len(body))).to_bytes(4, "little")
        self.packed[item] = (len(body) + 4).to_bytes(4, "little") + body + checksum


cdef void pack_chunk(void* context, int member, int64_t item) noexcept with gil:
    cdef Packing packing = <Packing>context
    try:
        packing.pack(item)
    except BaseException as error:
        packing.error = error


def pack(const uint8_t[:, ::1] chunks not None, int width, crew):
    """Pack each row, an array of `width`-byte numbers. Returns them joined, each after its length.

    A length is four little-endian bytes, so the results of several calls can be joined too.
    """
    if not (0 < width <= chunks.shape[1] < 2**30 and chunks.shape[1] % width == 0):
        raise ValueError("not a chunk of whole numbers")
    cdef Packing packing = Packing()
    packing.chunks, packing.width, packing.packed = chunks, width, [b""] * chunks.shape[0]
    state = state_of(crew)
    with nogil:
        share(state, pack_chunk, <void*>packing, chunks.shape[0])
    if packing.error is not None:
        raise packing.error
    return np.frombuffer(b"".join(packing.packed), np.uint8)


def unpack(bytes chunk not None, uint8_t[::1] data not None, int width):
    """Fill `data` with a chunk's numbers of one or two bytes. Returns whether it is sound."""
    cdef int64_t size = data.shape[0]
    if width not in (1, 2) or size == 0 or size % width:
        raise ValueError("not a chunk of whole numbers")
    cdef bytes body = chunk[:max(len(chunk) - 4, 0)], planes
    if fletcher32(body, len(body)) != int.from_bytes(chunk[len(body):], "little"):
        return False
    stream = decompressobj()
    try:
        planes = stream.decompress(body, size + 1)
    except InflateError:
        return False
    if len(planes) != size or not stream.eof:
        return False
    unshuffle(&data[0], planes, size // width, width)
    return True
