"""Keyed random streams in plain Python; `cython_src/streams.pxd` is the compiled twin.

A stream is SplitMix64 (Steele, Lea and Flood, 2014), started from a hash of
(seed, purpose, generation, agent). No result therefore depends on who computes it, or when.
"""

import math
from enum import IntEnum

GOLDEN = 0x9E3779B97F4A7C15
_WORD = 2**64


class Purpose(IntEnum):
    LANDSCAPE = 1
    FOUNDING = 2
    CHANCE = 3  # a lifetime's start, its random headings and its random ties
    DECISIONS = 4  # one word for each update of a lifetime
    BREEDING = 5
    GROUPING = 6
    MODES = 7  # likewise, for whether to switch and whether to join


def _mix(z: int) -> int:
    z %= _WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % _WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB % _WORD
    return z ^ z >> 31


class Stream:
    def __init__(self, seed: int, purpose: Purpose, generation: int, agent: int) -> None:
        self.state = 0
        for part in (seed, purpose, generation, agent):
            self.state = _mix((self.state ^ part) + GOLDEN)

    def word(self) -> int:
        self.state = (self.state + GOLDEN) % _WORD
        return _mix(self.state)

    def below(self, bound: int) -> int:
        return int((self.word() >> 11) / 2**53 * bound)

    def heading(self) -> tuple[float, float]:
        """A uniform direction, as that of a uniform point in the unit disc."""
        while True:
            halves = divmod(self.word(), 2**32)
            x, y = (((half ^ 2**31) - 2**31 + 0.5) / 2**31 for half in halves)
            if x * x + y * y < 1:
                return towards(x, y)

    def decision(self, length: int) -> tuple[int, int, int, int]:
        """Split one word into the loci of step, speed and turn, and the lot for the cue."""
        high, low = divmod(self.word(), 2**32)
        step, rest = divmod(high * length, 2**32)
        turn = (low * (GOLDEN >> 32) % 2**32) * length >> 32
        return step, rest * length >> 32, turn, low

    def lots(self) -> tuple[int, int]:
        """Split one word into the lots for switching and for joining."""
        return divmod(self.word(), 2**32)


def happens(lot: int, probability: float) -> bool:
    """Whether a uniform 32-bit number brings about an event of this probability."""
    return lot < int(probability * 2**32)


def towards(dx: float, dy: float) -> tuple[float, float]:
    """The cosine and sine of the direction of (dx, dy)."""
    norm = math.sqrt(dx * dx + dy * dy)
    return dx / norm, dy / norm
