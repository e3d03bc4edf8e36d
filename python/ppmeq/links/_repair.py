"""Erasure coding across the frames of a file, with zfec's Reed-Solomon code.

A group is up to 255 frames, and any n of its checks rebuild any n of them. A group's frames are
spread over the whole file, so a dropout takes the same share of each.

The code is too short to average chance away: with 20% of checks and 10% of the frames lost at
random, one group in 4000 loses too many, and a file of 10 MB has 184. So a large file also gets one
check for each run of consecutive frames. Those fill a few gaps of such a group, and its own checks
then fill the rest. A small file gets a few more checks per group instead.
"""

import functools
import math
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

MAX_REPAIR = 4.0
CODE_LENGTH = 256

_FEW_GROUPS = 8
_EXTRA_CHECKS = 4  # per group, if they are few
_RUN_PER_GROUP = 6  # a run with more frames of one group would seldom lack just one of them
_SLICE_BYTES = 1 << 14  # so much of neighbouring groups is encoded at once

_MAX_LAYOUTS = 16  # of one file
_GROUP_COST = 16  # the memory of a group, in that of checks


@dataclass(frozen=True)
class Layout:
    """Groups of `count` frames that are `stride` apart. Frames beyond the file count as zeros."""

    stride: int
    count: int

    def frames(self, group: int) -> range:
        span, offset = divmod(group, self.stride)
        first = span * self.stride * self.count + offset
        return range(first, first + self.stride * self.count, self.stride)

    def group_of(self, frame: int) -> int:
        return frame // (self.stride * self.count) * self.stride + frame % self.stride

    def num_groups(self, num_frames: int) -> int:
        return -(-num_frames // (self.stride * self.count)) * self.stride


class Check(NamedTuple):
    layout: Layout
    group: int
    number: int
    data: bytes


def plan(num_frames: int, repair: float) -> dict[Layout, int]:
    """The checks per group of each layout, for at least `repair` checks per frame."""
    if not repair:
        return {}

    def spread(extra: int) -> tuple[Layout, int]:
        def checks(count: int) -> int:
            return max(1, math.ceil(round(repair * count, 9))) + extra

        most = max(n for n in range(1, CODE_LENGTH) if n + checks(n) <= CODE_LENGTH)
        stride = -(-num_frames // most)
        count = -(-num_frames // stride)
        return Layout(stride, count), checks(count)

    layout, checks = spread(0)
    if layout.stride < _FEW_GROUPS:
        return dict([spread(_EXTRA_CHECKS)])
    return {layout: checks, Layout(1, min(CODE_LENGTH - 1, _RUN_PER_GROUP * layout.stride)): 1}


def encode(
    layout: Layout, checks: int, num_frames: int, size: int, read: Callable[[int, int], bytes]
) -> Iterator[Check]:
    """Yield check 0 of every group, then check 1, and so on. Each round reads the file again.

    `read(first, count)` gives so many frames of `size` bytes.
    """
    import zfec

    encoder = zfec.Encoder(layout.count, CODE_LENGTH)
    most = max(1, _SLICE_BYTES // size)
    for number in range(checks):
        group = 0
        while group < layout.num_groups(num_frames):
            width = min(most, layout.stride - group % layout.stride)
            slices = tuple(read(first, width) for first in layout.frames(group))
            (coded,) = encoder.encode(slices, (layout.count + number,))
            for n in range(width):
                yield Check(layout, group + n, number, coded[n * size : (n + 1) * size])
            group += width


class Store(Protocol):
    """Where a `Repairer` finds frames, and keeps checks."""

    def _has(self, index: int) -> bool: ...
    def _frame(self, index: int) -> bytes: ...
    def _store_repaired(self, index: int, data: bytes) -> None: ...
    def _append(self, data: bytes) -> int: ...
    def _read(self, position: int) -> bytes: ...


@dataclass(slots=True)
class _Group:
    num_missing: int
    numbers: bytearray = field(default_factory=bytearray)
    positions: "array[int]" = field(default_factory=lambda: array("Q"))


class Repairer:
    """Keeps the checks of one file until they can rebuild something.

    Attributes:
        cost: a measure of its memory: one for each check that waits, and more for each group.
    """

    def __init__(self, num_frames: int) -> None:
        self.cost = 0
        self._num_frames = num_frames
        self._groups: dict[Layout, dict[int, _Group]] = {}

    def has_room_for(self, layout: Layout) -> bool:
        return layout in self._groups or len(self._groups) < _MAX_LAYOUTS

    def add_check(self, check: Check, store: Store) -> bool:
        """Return whether it was of use."""
        groups = self._groups.setdefault(check.layout, {})
        if (group := groups.get(check.group)) is None:
            missing = self._missing(check.layout.frames(check.group), store)
            group = groups[check.group] = _Group(len(missing))
            self.cost += _GROUP_COST
        if not group.num_missing or check.number in group.numbers:
            return False
        group.numbers.append(check.number)
        group.positions.append(store._append(check.data))
        self.cost += 1
        self._rebuild([(check.layout, check.group)], store)
        return True

    def note_frame(self, index: int, store: Store) -> None:
        """Call this when a frame has been stored."""
        if self._groups:
            self._rebuild(self._count_frame(index), store)

    def _missing(self, frames: range, store: Store) -> list[int]:
        return [index for index in frames if index < self._num_frames and not store._has(index)]

    def _count_frame(self, index: int) -> list[tuple[Layout, int]]:
        changed = []
        for layout, groups in self._groups.items():
            if group := groups.get(number := layout.group_of(index)):
                group.num_missing -= 1
                changed.append((layout, number))
        return changed

    def _rebuild(self, changed: list[tuple[Layout, int]], store: Store) -> None:
        """A frame that one group rebuilds can be the last that another waits for."""
        while changed:
            layout, number = changed.pop()
            group = self._groups[layout][number]
            if 0 < group.num_missing <= len(group.numbers):
                for index, data in self._solve(layout.frames(number), group, store):
                    store._store_repaired(index, data)
                    changed += self._count_frame(index)
            if not group.num_missing:
                self.cost -= len(group.numbers)
                del group.numbers[:], group.positions[:]

    def _solve(self, frames: range, group: _Group, store: Store) -> list[tuple[int, bytes]]:
        gaps = [frames.index(index) for index in self._missing(frames, store)]
        blocks, numbers = [store._frame(index) for index in frames], list(range(len(frames)))
        for gap, number, position in zip(gaps, group.numbers, group.positions, strict=False):
            blocks[gap], numbers[gap] = store._read(position), len(frames) + number
        solved = _decoder(len(frames)).decode(tuple(blocks), tuple(numbers))
        return [(frames[gap], solved[gap]) for gap in gaps]


@functools.lru_cache(maxsize=_MAX_LAYOUTS)
def _decoder(count: int) -> Any:
    import zfec

    return zfec.Decoder(count, CODE_LENGTH)
