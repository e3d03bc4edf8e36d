"""What a receiver needs from wherever its samples come."""

from collections.abc import Iterator
from typing import Protocol

from .sample_format import Samples


class SampleSource(Protocol):
    """A stream of samples at full scale 1: a recording, a pipe or a radio."""

    @property
    def sample_rate(self) -> float | None:
        """Samples per second, or None when unknown."""

    @property
    def real(self) -> bool:
        """True when chunks are float32, False when they are complex64."""

    @property
    def num_samples(self) -> int | None:
        """The length of the stream, or None when it is not known in advance."""

    @property
    def num_clipped(self) -> int:
        """How many of the samples delivered so far were at the end of the converter's range."""

    def chunks(self, max_samples: int = ...) -> Iterator[Samples]:
        """Yield the samples in order, in arrays of 1 to `max_samples` that the caller may keep."""

    def close(self) -> None:
        """Release the file or device."""
