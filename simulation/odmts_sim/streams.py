"""Random numbers that depend on what they are for, and not on what was drawn before.

Each is a hash of the seed, the replication, a purpose, a name and a count. So a rider leaves at the same
moment, and a bus meets the same traffic, in every design and on every worker.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike, NDArray

from odmts.arrays import Floats, Ints


def keys_of(names: Iterable[object]) -> Ints:
    digests = b"".join(blake2b(repr(name).encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(digests, dtype="<i8").astype(np.int64)


@dataclass(frozen=True)
class Streams:
    seed: int
    replication: int

    def uniform(self, purpose: str, key: ArrayLike, count: ArrayLike = 0) -> Floats:
        """In (0, 1). `key` and `count` are whole numbers that broadcast, to at least one dimension."""
        state = keys_of([(self.seed, self.replication, purpose)]).view(np.uint64)
        for part in (key, count):
            state = _mix(state ^ _mix(np.atleast_1d(np.asarray(part, dtype=np.int64)).view(np.uint64)))
        return ((state >> np.uint64(12)) + 0.5) / 2.0**52

    def normal(self, purpose: str, key: ArrayLike, count: ArrayLike) -> Floats:
        radius, turn = (self.uniform(f"{purpose} {part}", key, count) for part in ("radius", "turn"))
        return np.asarray(np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * turn))


def _mix(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """One step of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = state + np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))
