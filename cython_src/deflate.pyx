"""HDF5 chunks, ready to store: shuffled, deflated (RFC 1950, 1951) and Fletcher-32 checksummed.

zlib's fastest setting costs a third as much as the lifetimes that it stores, mostly in a search for
repeats that a noisy path does not have. This writes each byte plane as one Huffman block of
literals, which is as small and some twenty times quicker. Any inflater reads it.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memmove, memset

from crew cimport Crew, crew_of, share

import numpy as np

cdef enum:
    END = 256  # the symbol that ends a block
    SYMBOLS = 257
    LONGEST = 14  # bits in a code, so that four codes and a part of a byte fit in a word
    LONG_GAP = 15  # our code for the header's symbol 18: a run of 11 to 138 unused symbols

ctypedef struct Bits:
    uint8_t* out
    uint64_t held
    uint64_t count

ctypedef struct Job:
    const uint8_t* data
    uint8_t* out
    uint8_t* planes  # working space: one chunk for each member of the crew
    int64_t size
    int64_t room
    int width


cdef inline void put(Bits* bits, uint64_t value, uint64_t count) noexcept nogil:
    """Append at most 56 bits. Writes a whole word, so the output needs eight spare bytes."""
    bits.held |= value << bits.count
    bits.count += count
    memcpy(bits.out, &bits.held, 8)
    bits.out += bits.count >> 3
    bits.held >>= bits.count & 56
    bits.count &= 7


cdef inline uint32_t reversed_bits(uint32_t code, int length) noexcept nogil:
    cdef uint32_t turned = 0
    for _ in range(length):
        turned = turned << 1 | code & 1
        code >>= 1
    return turned


cdef int ascending(const void* a, const void* b) noexcept nogil:
    return 1 if (<const uint64_t*>a)[0] > (<const uint64_t*>b)[0] else -1


cdef void choose_lengths(const uint32_t* counts, uint8_t* lengths) noexcept nogil:
    """Huffman's algorithm on two queues. Rare symbols count for more until the code is short."""
    cdef uint64_t leaves[SYMBOLS]
    cdef uint64_t weight[2 * SYMBOLS]
    cdef int parent[2 * SYMBOLS]
    cdef int depth[2 * SYMBOLS]
    cdef int used = 0, k, leaf, branch, node, child
    cdef uint64_t floor = 1
    for k in range(SYMBOLS):
        leaves[used] = <uint64_t>counts[k] << 9 | k
        used += counts[k] > 0
        floor += counts[k]
    qsort(leaves, used, sizeof(uint64_t), ascending)
    floor = (floor >> LONGEST) + 1
    while True:
        for k in range(used):
            weight[k] = max(leaves[k] >> 9, floor)
        leaf, branch = 0, used
        for node in range(used, 2 * used - 1):
            weight[node] = 0
            for _ in range(2):
                if leaf < used and (branch == node or weight[leaf] <= weight[branch]):
                    child, leaf = leaf, leaf + 1
                else:
                    child, branch = branch, branch + 1
                parent[child] = node
                weight[node] += weight[child]
        depth[2 * used - 2] = 0
        for node in range(2 * used - 3, -1, -1):
            depth[node] = depth[parent[node]] + 1
        if depth[0] <= LONGEST:  # the rarest symbol lies deepest
            break
        floor *= 2
    memset(lengths, 0, SYMBOLS + 1)
    for k in range(used):
        lengths[leaves[k] & 511] = depth[k]


cdef void put_header(Bits* bits, const uint8_t* lengths, bint last) noexcept nogil:
    """A dynamic block's header. Its own code gives four bits to lengths 0 to 14 and to LONG_GAP."""
    cdef int k = 0, gap
    put(bits, last | 2 << 1 | 14 << 13, 17)  # 257 literal codes, one for distances, 18 header codes
    put(bits, 0o444444444444444400, 54)  # their lengths, in the format's order: 16, 17, 18, 0, ...
    while k <= SYMBOLS:
        gap = 0
        while k + gap <= SYMBOLS and gap < 138 and lengths[k + gap] == 0:
            gap += 1
        if gap >= 11:
            put(bits, LONG_GAP | (gap - 11) << 4, 11)
            k += gap
        else:
            put(bits, reversed_bits(lengths[k], 4), 4)
            k += 1


cdef void put_block(Bits* stream, const uint8_t* data, int64_t size, bint last) noexcept nogil:
    cdef uint32_t counts[4][SYMBOLS]  # four tallies, so that equal bytes do not wait on one counter
    cdef uint8_t lengths[SYMBOLS + 1]
    cdef uint32_t codes[SYMBOLS]
    cdef uint32_t following[LONGEST + 2]
    cdef int64_t at, whole = size & ~3
    cdef int k
    memset(counts, 0, sizeof(counts))
    for at in range(0, whole, 4):
        for k in range(4):
            counts[k][data[at + k]] += 1
    for at in range(whole, size):
        counts[0][data[at]] += 1
    for k in range(END):
        counts[0][k] += counts[1][k] + counts[2][k] + counts[3][k]
    counts[0][END] = 1
    choose_lengths(counts[0], lengths)

    memset(following, 0, sizeof(following))
    for k in range(SYMBOLS):
        following[lengths[k] + 1] += lengths[k] > 0
    for k in range(2, LONGEST + 1):
        following[k] = (following[k] + following[k - 1]) << 1
    for k in range(SYMBOLS):
        codes[k] = reversed_bits(following[lengths[k]], lengths[k])
        following[lengths[k]] += 1

    put_header(stream, lengths, last)
    cdef Bits bits = stream[0]
    cdef uint64_t value, count
    for at in range(0, whole, 4):
        value = count = 0
        for k in range(4):
            value |= <uint64_t>codes[data[at + k]] << count
            count += lengths[data[at + k]]
        put(&bits, value, count)
    for at in range(whole, size):
        put(&bits, codes[data[at]], lengths[data[at]])
    put(&bits, codes[END], lengths[END])
    stream[0] = bits


cdef uint32_t adler32(const uint8_t* data, int64_t size) noexcept nogil:
    """Sums sixteen interleaved columns, which compilers turn into vector additions."""
    cdef uint64_t low = 1, high = 0
    cdef uint16_t sums[16]
    cdef uint16_t running[16]
    cdef int64_t at = 0
    cdef int row, k
    while at + 256 <= size:
        for k in range(16):
            sums[k] = running[k] = 0
        for row in range(16):
            for k in range(16):
                sums[k] += data[at + 16 * row + k]
                running[k] += sums[k]
        high += 256 * low
        for k in range(16):
            low += sums[k]
            high += 16 * running[k] - k * sums[k]
        low %= 65521
        at += 256
    for at in range(at, size):
        low += data[at]
        high += low
    return high % 65521 << 16 | low % 65521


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


cdef void pack_chunk(void* context, int member, int64_t item) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef const uint8_t* data = job.data + item * job.size
    cdef uint8_t* planes = job.planes + member * job.size
    cdef uint8_t* chunk = job.out + item * job.room + 4
    cdef int64_t count = job.size // job.width, at
    cdef int plane, shift, width = job.width
    if width == 2:
        for at in range(count):
            planes[at], planes[count + at] = data[2 * at], data[2 * at + 1]
    else:
        for plane in range(width):
            for at in range(count):
                planes[plane * count + at] = data[width * at + plane]
    cdef Bits bits = Bits(chunk, 0, 0)
    put(&bits, 0x0178, 16)
    for plane in range(width):
        put_block(&bits, planes + plane * count, count, plane == width - 1)
    put(&bits, 0, -bits.count & 7)
    cdef uint32_t adler = adler32(planes, job.size)
    for shift in range(24, -8, -8):
        put(&bits, adler >> shift & 255, 8)
    put(&bits, fletcher32(chunk, bits.out - chunk), 32)
    cdef uint32_t length = bits.out - chunk
    memcpy(chunk - 4, &length, 4)


def pack(const uint8_t[:, ::1] chunks not None, int width, team):
    """Pack each row, an array of `width`-byte numbers. Returns them joined, each after its length.

    A length is four little-endian bytes, so the results of several calls can be joined too.
    """
    cdef Crew* crew = crew_of(team)
    cdef int64_t count = chunks.shape[0], size = chunks.shape[1], item, used = 0
    if count == 0:
        return b""
    if not (0 < width <= size < 2**30 and size % width == 0):
        raise ValueError("not a chunk of whole numbers")
    cdef int64_t room = 2 * size + 200 * width + 32
    cdef uint8_t[::1] out = np.empty(count * room, np.uint8)
    cdef uint8_t[::1] planes = np.empty(crew.size * size, np.uint8)
    cdef Job job = Job(&chunks[0, 0], &out[0], &planes[0], size, room, width)
    cdef uint32_t length
    with nogil:
        share(crew, pack_chunk, &job, count)
        for item in range(count):
            memcpy(&length, job.out + item * room, 4)
            memmove(job.out + used, job.out + item * room, length + 4)
            used += length + 4
    return job.out[:used]
