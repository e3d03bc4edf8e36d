"""ADS-B frames from a recording or a radio."""

import time
from collections.abc import Callable, Iterable

from .._native import AdsbFrame, adsb_receiver
from ..io import RecordingReader, Samples
from ..radio import RadioSettings
from ._input import Input, InputReport, OnProgress, PathLike, Source
from ._lost_samples import LossEstimator

_MIN_RATE, _MAX_RATE = 2e6, 250e6
_COMMON_MEGAHERTZ = (2, 2.048, 2.4, 2.5, 2.56, 2.8, 2.88, 3, 3.2, 4, 5, 6, 8, 10, 12, 12.5, 16, 20)


def receive_adsb(
    source: Source,
    on_frame: Callable[[AdsbFrame], object],
    *,
    all_formats: bool = False,
    repair: bool = True,
    duration: float | None = None,
    record: PathLike | None = None,
    progress: OnProgress = None,
) -> InputReport:
    """Call `on_frame` with each ADS-B frame whose CRC holds, as `ppmeq adsb` prints them.

    `all_formats` and `repair` are those of `adsb_receiver`, and the other arguments those of
    `receive_file`. The sample rate must be known, and from 2 to 250 MS/s. Without a `duration`, a
    radio runs until Ctrl-C, and then the report is returned.
    """
    if isinstance(source, RadioSettings):
        _checked_rate(source.sample_rate, "")  # before the radio is opened
    with Input(source, progress, duration, record) as stream:
        rate = _checked_rate(stream.source.sample_rate, stream.source.name)
        receiver = adsb_receiver(rate, all_formats, repair)
        losses = LossEstimator()

        def take(frames: Iterable[AdsbFrame]) -> None:
            for frame in frames:
                on_frame(frame)
                stream.status.update(
                    num_intact=stream.status.get("num_intact", 0) + 1,
                    snr_db=frame.snr_db,
                    carrier_offset_hz=frame.carrier_offset_hz,
                )

        def process(chunk: Samples) -> None:
            take(receiver.process(chunk))
            if radio := stream.radio:
                levels = radio.levels()
                delivered, processed = levels.samples / radio.tuning.rate, stream.num_samples / rate
                lost = losses.update(time.monotonic(), delivered, processed, levels.overflows)
                receiver.skip(round(lost * rate))

        stream.run(process)
    take(receiver.flush())
    reader = stream.reader
    if reader and not stream.status and (hint := _hint(reader, all_formats, stream.interrupted)):
        reader.warnings.append(hint)
    return InputReport(**stream.report())


def _hint(reader: RecordingReader, all_formats: bool, in_haste: bool) -> str | None:
    """Why a recording gave no frame, if that can be told."""
    likely = reader.likely_format()
    if likely and likely != reader.sample_format:
        return (
            f"it was read as {reader.sample_format.name} but looks like {likely.name}; "
            f"try --format {likely.name}"
        )
    if in_haste:
        return None
    head = reader.head(reader.sample_format)

    def count_frames(megahertz: float) -> int:
        receiver = adsb_receiver(megahertz * 1e6, all_formats)
        return len(receiver.process(head) + receiver.flush())

    count, best = max((count_frames(megahertz), megahertz) for megahertz in _COMMON_MEGAHERTZ)
    # One frame could be chance, after so many tries.
    return (
        f"its start gives {count} frames at {best:g} MS/s; try --rate {best:g}M"
        if count > 1
        else None
    )


def _checked_rate(rate: float | None, name: str) -> float:
    if rate is None:
        raise ValueError(f"{name} does not tell its sample rate; give --rate, such as 2M")
    if not _MIN_RATE <= rate <= _MAX_RATE:
        raise ValueError(f"Mode S needs a sample rate from 2M to 250M, not {rate:.10g}")
    return rate
