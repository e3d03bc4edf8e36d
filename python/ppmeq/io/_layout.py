"""What a container's header says about the samples in a file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._core.checks import Array
from ._text_rows import complex_columns
from .sample_format import SampleFormat

Warn = Callable[[str], None]
Decoder = Callable[[Warn], Iterator[Array]]
"""Yields the chosen channel from its start, in pieces of any numeric type."""

_MAX_LISTED = 8


class Request(NamedTuple):
    """What the caller said about a recording."""

    sample_format: SampleFormat | None
    channel: int | None
    rate_given: bool
    variable: str | None = None

    def refuse_variable(self) -> None:
        if self.variable is not None:
            raise ValueError("only .mat and .npz files have variables to choose from")


@dataclass(frozen=True)
class Layout:
    """`extents` are the (offset, size) in bytes of each run of samples; None runs to the end.

    Samples that are not stored as runs of `sample_format` come from a `decoder` instead.
    `num_channels` are interleaved; `num_choices`, if given, is how many the caller can choose from.
    """

    sample_format: SampleFormat
    extents: tuple[tuple[int, int | None], ...] = ((0, None),)
    num_channels: int = 1
    sample_rate: float | None = None
    frequency: float | None = None
    link_settings: Mapping[str, object] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    num_choices: int | None = None
    decoder: Decoder | None = None
    has_header: bool = True

    @classmethod
    def decoded(
        cls,
        decoder: Decoder,
        num_samples: int,
        real: bool,
        num_choices: int,
        sample_rate: float | None,
        warnings: Sequence[str],
    ) -> "Layout":
        sample_format = SampleFormat("f", 32, real)
        return cls(
            sample_format,
            ((0, num_samples * sample_format.sample_size),),
            sample_rate=sample_rate,
            warnings=tuple(warnings),
            num_choices=num_choices,
            decoder=decoder,
        )


def choose_columns(
    names: Sequence[str], request: Request, real: bool = True
) -> tuple[list[int], list[str]]:
    """The channel to read, or the two that are I and Q, and warnings. A name may be empty."""
    listed = ", ".join(f"{n} is {name!r:.24}" for n, name in enumerate(names[:_MAX_LISTED]) if name)
    listed = f" ({listed}{', ...' * (len(names) > _MAX_LISTED)})" if listed else ""
    channel, given = request.channel, request.sample_format
    if not 0 <= (channel or 0) < len(names):
        raise ValueError(f"no channel {channel}: the last is {len(names) - 1}{listed}")
    pair = real and len(names) == 2 and channel is None
    parts = complex_columns([name.lower() for name in names]) if pair else None
    if pair and (not given.real if given else parts):
        return [part + 2 for part in parts or (-2, -1)], []
    warnings = []
    if given and given.real != real:
        kind = "real" if real else "complex"
        warnings.append(f"it holds {kind} samples, and says so; ignoring --format {given.name}")
    if channel is None and len(names) > 1:
        warnings.append(
            f"reading the first of {len(names)} channels{listed}; see --input-channel"
            + ", or give --format cf32 if they are I and Q" * pair
        )
    return [channel or 0], warnings
