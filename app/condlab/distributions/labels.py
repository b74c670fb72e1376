"""The names of a distribution's points."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from condlab.arrays import Ints
from condlab.distributions.base import checked_points
from condlab.errors import InvalidInput


class Labels(Sequence[str]):
    """Strings held end to end as UTF-8, in a fraction of the memory of a list. Label k names point k + 1."""

    def __init__(self, text: NDArray[np.uint8], offsets: Ints) -> None:
        self.text = text
        self.offsets = offsets

    @classmethod
    def of(cls, labels: Iterable[object], size: int) -> "Labels":
        if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
            raise InvalidInput("labels must be a list with one name for each weight.", field="labels")
        packed = labels if isinstance(labels, Labels) else cls._encode(list(map(str, labels)))
        if len(packed) != size:
            raise InvalidInput(
                f"labels has {len(packed):,} entries for {size:,} weights; give one each.", field="labels"
            )
        return packed

    @classmethod
    def _encode(cls, names: list[str]) -> "Labels":
        joined = "".join(names)
        try:
            text = joined.encode()
        except UnicodeEncodeError:
            raise InvalidInput("labels must be valid Unicode text.", field="labels") from None
        lengths = map(len, names) if joined.isascii() else map(len, map(str.encode, names))
        offsets = np.append(0, np.cumsum(np.fromiter(lengths, np.int64, len(names))))
        return cls(np.frombuffer(text, dtype=np.uint8), offsets)

    @property
    def nbytes(self) -> int:
        return self.text.nbytes + self.offsets.nbytes

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        k = range(len(self))[index]
        return self.text[self.offsets[k] : self.offsets[k + 1]].tobytes().decode()

    def __iter__(self) -> Iterator[str]:
        text = self.text.tobytes()
        return (text[start:stop].decode() for start, stop in pairwise(self.offsets.tolist()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Labels | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Labels({self[:5]!r}{' …' if len(self) > 5 else ''})"


def named(labels: Sequence[str], points: ArrayLike) -> list[str]:
    """The label of each point."""
    return [labels[point - 1] for point in checked_points(points, len(labels)).tolist()]
