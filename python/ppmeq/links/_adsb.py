"""ADS-B frames from a recording or a radio."""

from collections.abc import Callable, Iterable

from .._native import AdsbFrame, adsb_receiver
from ..radio import RadioSettings
from ._input import Input, InputReport, OnProgress, PathLike, Source

_MIN_RATE, _MAX_RATE = 2e6, 250e6


def receive_adsb(
    source: Source,
    on_frame: Callable[[AdsbFrame], object],
    *,
    duration: float | None = None,
    record: PathLike | None = None,
    progress: OnProgress = None,
) -> InputReport:
    """Call `on_frame` with each ADS-B frame whose CRC holds, as `ppmeq adsb` prints them.

    The other arguments are those of `receive_file`. The sample rate must be known, and from
    2 to 250 MS/s. Without a `duration`, a radio runs until Ctrl-C, and then the report is returned.
    """
    if isinstance(source, RadioSettings):
        _checked_rate(source.sample_rate, "")  # before the radio is opened
    with Input(source, progress, duration, record) as stream:
        receiver = adsb_receiver(_checked_rate(stream.source.sample_rate, stream.source.name))

        def take(frames: Iterable[AdsbFrame]) -> None:
            for frame in frames:
                on_frame(frame)
                stream.status.update(
                    num_intact=stream.status.get("num_intact", 0) + 1,
                    snr_db=frame.snr_db,
                    carrier_offset_hz=frame.carrier_offset_hz,
                )

        stream.run(lambda chunk: take(receiver.process(chunk)))
    take(receiver.flush())
    reader = stream.reader
    likely = reader.likely_format() if reader and not stream.status else None
    if reader and likely and likely != reader.sample_format:
        reader.warnings.append(
            f"it was read as {reader.sample_format.name} but looks like {likely.name}; "
            f"try --format {likely.name}"
        )
    return InputReport(**stream.report())


def _checked_rate(rate: float | None, name: str) -> float:
    if rate is None:
        raise ValueError(f"{name} does not tell its sample rate; give --rate, such as 2M")
    if not _MIN_RATE <= rate <= _MAX_RATE:
        raise ValueError(f"Mode S needs a sample rate from 2M to 250M, not {rate:.10g}")
    return rate
