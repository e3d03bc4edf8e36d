"""Equalize a recording of unframed PPM from any transmitter, into a file of symbols."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import MAX_SPS, Array
from .._core.terminal import counted
from .._factories import ppm_blind_receiver
from .._native import BlindSegment
from ..design import BlockDfeTaps, ChannelEstimate, estimate_channel
from ..io import OutputFile, RecordingReader, Samples
from ._chip_rate import find_sps, peek
from ._input import Input, InputReport, OnProgress, PathLike
from ._reception import MEASURES
from .conversion import Conversion, checked_sps
from .picture import Picture
from .unframed import UnframedEqualizer, known_channel

_ESTIMATION_CHIPS = 1 << 15
_LEAST_EXPLAINED = 0.01
_CLEARLY_EXPLAINED = 0.3
_MOST_LOCKS_LISTED = 1000
_MOST_BLIND_SPS = 16
_RINGING_CHIPS = 4  # by which the resampler's response precedes a pulse
_PICTURED_SYMBOLS = 512  # for each point of the error over time
DOUBTFUL = 128  # added to a symbol that may be wrong


@dataclass(frozen=True)
class EqualizeReport(InputReport):
    """The outcome of `equalize_recording`.

    Attributes:
        taps: the equalizer as designed, with its predicted MSE. If the recording was resampled,
            they are for 2 samples per chip, as is `noise_variance`.
        noise_variance: as given, or as measured on the training symbols.
        mse: measured on the last symbols; None if there were too few.
        sps: the recording's samples per chip, as given or as found.
    """

    num_symbols: int
    taps: BlockDfeTaps
    noise_variance: float
    mse: float | None
    sps: float = 1


@dataclass(frozen=True)
class BlindReport(InputReport):
    """The outcome of `equalize_blindly`. The measurements are the last, as in `BlindSegment`.

    Attributes:
        locks: the input sample and the output symbol at which each of the first 1000 locks began.
        sps: the samples per chip, as given or as found.
        num_slips: how often lock was lost although the signal went on.
        num_missed_bursts: bursts of signal that were too short or too weak to lock to.
        num_doubtful: decisions near a loss of lock, which may be wrong.
    """

    num_symbols: int
    locks: tuple[tuple[int, int], ...]
    snr_db: float
    carrier_offset: float
    clock_offset_ppm: float
    mse: float
    sps: float = 1
    num_slips: int = 0
    num_missed_bursts: int = 0
    num_doubtful: int = 0


def equalize_recording(
    source: PathLike | RecordingReader,
    path: PathLike,
    order: int,
    *,
    channel: ArrayLike | None = None,
    noise_variance: float | None = None,
    training: ArrayLike | None = None,
    sps: float | None = 1,
    carrier: float = 0.0,
    num_taps_forward: int | None = None,
    num_taps_feedback: int | None = None,
    delay: int | None = None,
    track: bool = False,
    picture: Picture | None = None,
    inputs: Sequence[PathLike] = (),
    progress: OnProgress = None,
) -> EqualizeReport:
    """Decide the PPM symbols of a recording, as `ppmeq equalize` does.

    The recording must start at a symbol boundary. Byte n of the file `path` is then transmitted
    symbol n. Give either `channel` and `noise_variance`, or `training`.

    Args:
        source, inputs, progress: as for `receive_file`.
        order: chips per symbol.
        channel: the samples of one received pulse, at the recording's rate.
        noise_variance: the mean of |noise|^2 per sample.
        training: the first symbols sent. The channel is estimated from them, and then tracked.
        sps: samples per chip, which need not be whole. None finds it from the recording.
        carrier: in cycles per sample, as for `ppm_packet_receiver`. It must be exact.
        num_taps_forward, num_taps_feedback, delay: as for `design.mmse_block_dfe`. By default they
            suit the channel.
        track: whether to follow a given `channel` as it changes.
        picture: a `Picture` to fill.
    """
    if not (channel is None) == (noise_variance is None) == (training is not None):
        raise ValueError("give either channel and noise_variance, or training")
    known = np.asarray(() if training is None else training)[: _ESTIMATION_CHIPS // max(order, 1)]
    with Input(source, progress) as stream, _SymbolFile(path, [*stream.paths, *inputs]) as output:
        baseband_at = partial(
            _Baseband, carrier=carrier, real=stream.source.real, most_sps=MAX_SPS, padded=True
        )

        def model_at(head: Samples, sps: float) -> ChannelEstimate:
            if channel is None or noise_variance is None:
                baseband = baseband_at(sps)
                start = baseband.whole(head[: math.ceil((len(known) * order + 16) * sps)])
                return estimate_channel(start, known, order, sps=baseband.sps)
            return baseband_at(sps).model(
                known_channel(channel, noise_variance, stream.source.real)
            )

        def works(head: Samples, sps: float) -> bool:
            model, baseband = model_at(head, sps), baseband_at(sps)
            if training is not None:
                return model.explained > _CLEARLY_EXPLAINED
            trial = UnframedEqualizer(model, order, sps=baseband.sps)
            trial.process(baseband.whole(head[: math.ceil(_ESTIMATION_CHIPS * sps)]))
            return not _far_above(trial) and (sps == 1 or 0 < trial.mse() < 0.2)

        chunks = stream.source.chunks()
        if sps is None:
            sps, chunks = find_sps(chunks, order, carrier, works)
        baseband = baseband_at(sps or 1)
        sps = baseband.conversion.sps
        head, chunks = peek(chunks, len(known) * order * sps)
        model = model_at(head, sps)
        if model.explained < _LEAST_EXPLAINED:
            raise ValueError(
                "the recording does not start with the training symbols; "
                "check --order, --sps and --format, and remove any carrier offset"
            )
        equalizer = UnframedEqualizer(
            model,
            order,
            sps=baseband.sps,
            num_taps_forward=num_taps_forward and math.ceil(num_taps_forward / baseband.step),
            num_taps_feedback=num_taps_feedback,
            delay=delay,
            training=() if training is None else training,
            track=track or training is not None,
            picture=picture,
        )

        def write(symbols: Array) -> None:
            output.add(symbols[: int(stream.num_samples / (order * sps) + 1e-6) - output.count])

        def process(chunk: Samples) -> None:
            samples = baseband.process(chunk)
            if picture is None:
                write(equalizer.process(samples))
                return
            picture.add_samples(chunk, stream.source.sample_rate)
            piece = _PICTURED_SYMBOLS * order * baseband.sps
            for first in range(0, len(samples), piece):
                write(equalizer.process(samples[first : first + piece]))
                if equalizer.mse():
                    picture.add_error(output.count * order * sps, equalizer.mse())

        stream.run(process, chunks)
        if not stream.interrupted:
            write(equalizer.process(baseband.flush()))
            write(equalizer.flush())
        if output.count == 0:
            raise ValueError(f"{stream.source.name} ended before its first whole symbol")

    warning = "the error is far above its prediction; check the channel, the level and the timing"
    return EqualizeReport(
        **stream.report(*[warning] * _far_above(equalizer)),
        num_symbols=output.count,
        taps=equalizer.taps,
        noise_variance=model.noise_variance,
        mse=equalizer.mse() or None,
        sps=sps,
    )


def _far_above(equalizer: UnframedEqualizer) -> bool:
    return equalizer.mse() > 2 * (equalizer.taps.mse or 0) + 0.1


def equalize_blindly(
    source: PathLike | RecordingReader,
    path: PathLike,
    order: int,
    *,
    sps: float | None = 1,
    carrier: float = 0.0,
    num_taps_forward: int | None = None,
    num_taps_feedback: int | None = None,
    keep_doubtful: bool = False,
    picture: Picture | None = None,
    on_lock: Callable[[bool, int, int], object] = lambda *_: None,
    progress: OnProgress = None,
) -> BlindReport:
    """Decide PPM symbols with nothing known of the channel, as `ppmeq equalize --blind` does.

    The recording may start anywhere, and the file `path` holds the symbols of each lock. A gap or
    a slip ends a lock. If the receiver never locks, this raises `RuntimeError` and writes nothing.

    Args:
        source, order, sps, carrier, picture, progress: as for `equalize_recording`. The order is 3
            to 32, and the carrier need not be exact.
        num_taps_forward, num_taps_feedback: in samples, and in chips.
        keep_doubtful: whether to write the decisions that a slip may have spoilt, with 128 added
            to each. By default they are left out.
        on_lock: called with whether lock was gained (or lost), the input sample at which that
            happened, and the number of symbols written before it.
    """
    with Input(source, progress) as stream, _SymbolFile(path, stream.paths) as output:

        def start_at(sps: float, **options: Any) -> tuple[_Baseband, Any]:
            baseband = _Baseband(sps, carrier, stream.source.real, _MOST_BLIND_SPS)
            if num_taps_feedback is not None:
                options["delay_spread"] = num_taps_feedback
            if num_taps_forward is not None:
                options["num_taps"] = math.ceil(num_taps_forward / sps)
            real = baseband.conversion.baseband_real
            return baseband, ppm_blind_receiver(order, baseband.sps, real=real, **options)

        def works(head: Samples, sps: float) -> bool:
            baseband, trial = start_at(sps)
            return bool(trial.process(baseband.whole(head)) or trial.flush())

        ppm_blind_receiver(order)  # refuses a bad order before any rate is tried
        chunks = stream.source.chunks()
        if sps is None:
            sps, chunks = find_sps(chunks, order, carrier, works)
        baseband, receiver = start_at(sps or 1, keep_metrics=picture is not None)
        sps = baseband.conversion.sps
        locks: list[tuple[int, int]] = []
        measures: dict[str, Any] = {"num_slips": 0, "num_doubtful": 0}

        def write(segments: Iterable[BlindSegment]) -> None:
            for segment in segments:
                start = round(segment.start * baseband.step)
                if len(segment.symbols) == 0:
                    on_lock(False, start, output.count)
                    measures["num_slips"] += not segment.gap
                    measures["num_doubtful"] += len(segment.doubtful)
                    if keep_doubtful:
                        output.add(segment.doubtful | DOUBTFUL)
                    continue
                if segment.starts_lock:
                    on_lock(True, start, output.count)
                    if len(locks) < _MOST_LOCKS_LISTED:
                        locks.append((start, output.count))
                output.add(segment.symbols)
                measures.update({name: getattr(segment, name) for name in MEASURES})
                measures["carrier_offset"] /= baseband.step
                if picture:
                    before, after = (
                        m.reshape(-1, order) for m in (segment.levels, segment.metrics)
                    )
                    picture.add_decisions(before, after)
                    picture.add_error(start, segment.mse)
                    picture.set_pulse(segment.channel, min(baseband.sps, 2))

        def process(chunk: Samples) -> None:
            if picture:
                picture.add_samples(chunk, stream.source.sample_rate)
            write(receiver.process(baseband.process(chunk)))

        stream.run(process, chunks)
        write(receiver.process(baseband.flush()) + receiver.flush())
        if output.count == 0:
            seen = counted(int(stream.num_samples / (order * sps)), "symbol")
            advice = "it takes about 1600 of random data; check --order, --sps and --format"
            raise RuntimeError(
                "; ".join([f"no lock in {seen}", advice, *stream.report()["warnings"]])
            )
    return BlindReport(
        **stream.report(),
        num_symbols=output.count,
        locks=tuple(locks),
        sps=sps,
        num_missed_bursts=receiver.missed_bursts(),
        **measures,
    )


class _Baseband:
    """A stream at a whole number of samples per chip, up to `most_sps`, and with no carrier.

    One that is so already passes unchanged. Otherwise `padded` delays it by a few chips of silence,
    so that the response to a pulse, which the resampler makes ring, still starts after the pulse.
    """

    def __init__(
        self, sps: float, carrier: float, real: bool, most_sps: int, padded: bool = False
    ) -> None:
        sps = checked_sps(sps)
        kept = isinstance(sps, int) and sps <= most_sps and not (carrier and sps > 2)
        self.conversion = Conversion(sps, carrier, real, int(sps) if kept else 2)
        self.sps, self.step = self.conversion.baseband_sps, self.conversion.step
        self._tuner = self.conversion.to_baseband() if self.conversion.needed else None
        self._padding = self._lead = math.ceil(_RINGING_CHIPS * sps) * padded

    def process(self, samples: Samples) -> Samples:
        if self._tuner is None:
            return samples
        lead, self._lead = self._lead, 0
        return self._tuner.process(np.pad(samples, (lead, 0)) if lead else samples)

    def flush(self) -> Samples:
        self._lead = self._padding
        return np.zeros(0, np.float32) if self._tuner is None else self._tuner.flush()

    def whole(self, samples: Samples) -> Samples:
        return np.concatenate([self.process(samples), self.flush()])

    def model(self, given: ChannelEstimate) -> ChannelEstimate:
        """What a pulse and white noise become."""
        if self._tuner is None:
            return given
        pulse, impulse = (self.whole(np.pad(x, (0, self._padding))) for x in (given.channel, [1]))
        gain = self.step * float(np.sum(np.abs(impulse) ** 2))
        return ChannelEstimate(pulse, 0, gain * given.noise_variance, 1.0)


class BinaryFile(OutputFile):
    """An output that refuses a terminal."""

    def __init__(self, path: PathLike, inputs: Sequence[PathLike]) -> None:
        super().__init__(path, inputs)
        if self.isatty():
            self.discard()
            raise ValueError("symbols are binary; send them to a file or a pipe")


class _SymbolFile(BinaryFile):
    """An output of one byte per symbol, which counts the symbols."""

    count = 0

    def add(self, symbols: Array) -> None:
        self.write(symbols.tobytes())
        self.count += len(symbols)
