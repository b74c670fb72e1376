"""Secret randomness that can be looked up at any index, so that a random family needs no array."""

import hashlib
import secrets
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints

_MASK = 2**64 - 1
_SIP_CONSTANTS = (0x736F6D6570736575, 0x646F72616E646F6D, 0x6C7967656E657261, 0x7465646279746573)
# Below this many words, one long Python integer is quicker than the overhead of numpy's calls.
_WORTH_ARRAYS = 128


def fresh_seed() -> str:
    """A new secret seed of 128 bits, as text. A JSON number holds only 53, few enough to brute-force."""
    return secrets.token_hex(16)


def derive(seed: int | str, purpose: str) -> int:
    """Hash the seed to 128 bits for one `purpose`. They reveal nothing of the seed or other purposes."""
    return int.from_bytes(hashlib.blake2b(f"{purpose}:{seed}".encode(), digest_size=16).digest())


def generator(seed: int | str, purpose: str) -> Generator:
    return np.random.default_rng(derive(seed, purpose))


def siphash(key: int, word: Any, ones: int = 1) -> Any:
    """SipHash-1-3 of one 64-bit word, or of each in a uint64 array, under a 128-bit key.

    It is a pseudorandom function: outputs seen do not give away the key, as those of a plain mixer would.
    One integer can also hold many words, each followed by 64 zeros. `ones` then has a 1 in place of each.
    """
    keys, mask, zero = (key & _MASK, key >> 64) * 2, _MASK * ones, word & 0
    a, b, c, d = (zero ^ (half ^ fixed) * ones for half, fixed in zip(keys, _SIP_CONSTANTS, strict=True))
    for block in (word, (8 << 56) * ones):
        a, b, c, d = _round(a, b, c, d ^ block, mask)
        a ^= block
    c ^= 0xFF * ones
    for _ in range(3):
        a, b, c, d = _round(a, b, c, d, mask)
    return a ^ b ^ c ^ d


def _round(a: Any, b: Any, c: Any, d: Any, mask: int) -> tuple[Any, Any, Any, Any]:
    a, c = (a + b) & mask, (c + d) & mask
    b, d = (b << 13 | b >> 51) & mask ^ a, (d << 16 | d >> 48) & mask ^ c
    a, c = (((a << 32 | a >> 32) & mask) + d) & mask, (c + b) & mask
    b, d = (b << 17 | b >> 47) & mask ^ c, (d << 21 | d >> 43) & mask ^ a
    return a, b, (c << 32 | c >> 32) & mask, d


def words(key: int, indices: Ints) -> Ints:
    """64 secret bits for each index."""
    if len(indices) < _WORTH_ARRAYS:
        spaced = np.zeros(2 * len(indices), dtype="<i8")
        spaced[::2] = indices
        ones = int.from_bytes((1).to_bytes(16, "little") * len(indices), "little")
        packed = siphash(key, int.from_bytes(spaced.tobytes(), "little"), ones)
        return np.frombuffer(packed.to_bytes(spaced.nbytes, "little"), dtype="<i8")[::2].astype(np.int64)
    least, most = int(indices.min()), int(indices.max())
    if 2 * (most - least + 1) < len(indices):
        repeated: Ints = words(key, np.arange(least, most + 1))[indices - least]
        return repeated
    hashed: Ints = siphash(key, indices.astype(np.uint64)).view(np.int64)
    return hashed


def bits(key: int, indices: Ints) -> Ints:
    """One secret bit for each index."""
    return words(key, indices >> 6) >> (indices & 63) & 1
