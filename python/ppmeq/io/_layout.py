"""What a container's header says about the samples in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .sample_format import SampleFormat


@dataclass(frozen=True)
class Layout:
    """`extents` are the (offset, size) in bytes of each run of samples; None runs to the end."""

    sample_format: SampleFormat
    extents: tuple[tuple[int, int | None], ...] = ((0, None),)
    num_channels: int = 1
    sample_rate: float | None = None
    frequency: float | None = None
    link_settings: Mapping[str, object] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
