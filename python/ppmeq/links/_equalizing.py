"""Equalize a recording of unframed PPM from any transmitter, into a file of symbols."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array
from .._core.terminal import counted
from .._factories import ppm_blind_receiver
from .._native import BlindSegment
from ..design import BlockDfeTaps, ChannelEstimate, estimate_channel
from ..io import OutputFile, RecordingReader, Samples
from ._input import Input, InputReport, OnProgress, PathLike
from ._reception import MEASURES
from .unframed import UnframedEqualizer, known_channel

_ESTIMATION_CHIPS = 1 << 15
_LEAST_EXPLAINED = 0.01
_MOST_LOCKS_LISTED = 1000


@dataclass(frozen=True)
class EqualizeReport(InputReport):
    """The outcome of `equalize_recording`.

    Attributes:
        taps: the equalizer as designed, with its predicted MSE.
        noise_variance: as given, or as measured on the training symbols.
        mse: measured on the last symbols; None if there were too few.
    """

    num_symbols: int
    taps: BlockDfeTaps
    noise_variance: float
    mse: float | None


@dataclass(frozen=True)
class BlindReport(InputReport):
    """The outcome of `equalize_blindly`. The measurements are the last, as in `BlindSegment`.

    Attributes:
        locks: the input sample and the output symbol at which each of the first 1000 locks began.
    """

    num_symbols: int
    locks: tuple[tuple[int, int], ...]
    snr_db: float
    carrier_offset: float
    clock_offset_ppm: float
    mse: float


def equalize_recording(
    source: PathLike | RecordingReader,
    path: PathLike,
    order: int,
    *,
    channel: ArrayLike | None = None,
    noise_variance: float | None = None,
    training: ArrayLike | None = None,
    sps: int = 1,
    num_taps_forward: int | None = None,
    num_taps_feedback: int | None = None,
    delay: int | None = None,
    track: bool = False,
    inputs: Sequence[PathLike] = (),
    progress: OnProgress = None,
) -> EqualizeReport:
    """Decide the PPM symbols of a recording, as `ppmeq equalize` does.

    The recording must start at a symbol boundary. Byte n of the file `path` is then transmitted
    symbol n. Give either `channel` and `noise_variance`, or `training`.

    Args:
        source, inputs, progress: as for `receive_file`.
        order: chips per symbol.
        channel: the samples of one received pulse.
        noise_variance: the mean of |noise|^2 per sample.
        training: the first symbols sent. The channel is estimated from them, and then tracked.
        sps, num_taps_forward, num_taps_feedback, delay: as for `design.mmse_block_dfe`. By
            default they suit the channel.
        track: whether to follow a given `channel` as it changes.
    """
    if not (channel is None) == (noise_variance is None) == (training is not None):
        raise ValueError("give either channel and noise_variance, or training")
    with Input(source, progress) as stream, _SymbolFile(path, [*stream.paths, *inputs]) as output:
        chunks = stream.source.chunks()
        if channel is None or noise_variance is None:
            model, chunks = _learn(chunks, np.asarray(training), order, sps)
        else:
            model = known_channel(channel, noise_variance, stream.source.real)
        equalizer = UnframedEqualizer(
            model,
            order,
            sps=sps,
            num_taps_forward=num_taps_forward,
            num_taps_feedback=num_taps_feedback,
            delay=delay,
            training=() if training is None else training,
            track=track or training is not None,
        )
        stream.run(lambda chunk: output.add(equalizer.process(chunk)), chunks)
        if not stream.interrupted:
            output.add(equalizer.flush())
        if output.count == 0:
            raise ValueError(f"{stream.source.name} ended before its first whole symbol")

    mse = equalizer.mse() or None
    too_large = mse is not None and mse > 2 * (equalizer.taps.mse or 0) + 0.1
    warning = "the error is far above its prediction; check the channel, the level and the timing"
    return EqualizeReport(
        **stream.report(*[warning] * too_large),
        num_symbols=output.count,
        taps=equalizer.taps,
        noise_variance=model.noise_variance,
        mse=mse,
    )


def equalize_blindly(
    source: PathLike | RecordingReader,
    path: PathLike,
    order: int,
    *,
    sps: int = 1,
    num_taps_forward: int | None = None,
    num_taps_feedback: int | None = None,
    on_lock: Callable[[bool, int, int], object] = lambda *_: None,
    progress: OnProgress = None,
) -> BlindReport:
    """Decide PPM symbols with nothing known of the channel, as `ppmeq equalize --blind` does.

    The recording may start anywhere, and the file `path` holds the symbols from lock onward. If
    the receiver never locks, this raises `RuntimeError` and writes nothing.

    Args:
        source, order, sps, progress: as for `equalize_recording`. The order is 3 to 32.
        num_taps_forward, num_taps_feedback: in samples, and in chips.
        on_lock: called with whether lock was gained (or lost), the input sample at which that
            happened, and the number of symbols written before it.
    """
    with Input(source, progress) as stream, _SymbolFile(path, stream.paths) as output:
        sizes = {} if num_taps_feedback is None else {"delay_spread": num_taps_feedback}
        if num_taps_forward is not None:
            sizes["num_taps"] = -(-num_taps_forward // sps)
        receiver = ppm_blind_receiver(order, sps, real=stream.source.real, **sizes)
        locks: list[tuple[int, int]] = []
        measures: dict[str, Any] = {}

        def write(segments: Iterable[BlindSegment]) -> None:
            for segment in segments:
                if len(segment.symbols) == 0:
                    on_lock(False, segment.start, output.count)
                    continue
                if segment.starts_lock:
                    on_lock(True, segment.start, output.count)
                    if len(locks) < _MOST_LOCKS_LISTED:
                        locks.append((segment.start, output.count))
                output.add(segment.symbols)
                measures.update({name: getattr(segment, name) for name in MEASURES})

        stream.run(lambda chunk: write(receiver.process(chunk)))
        write(receiver.flush())
        if output.count == 0:
            seen = counted(stream.num_samples // (order * sps), "symbol")
            advice = "it takes about 1600 of random data; check --order, --sps and --format"
            raise RuntimeError(
                "; ".join([f"no lock in {seen}", advice, *stream.report()["warnings"]])
            )
    return BlindReport(**stream.report(), num_symbols=output.count, locks=tuple(locks), **measures)


class _SymbolFile(OutputFile):
    """An output of one byte per symbol, which counts the symbols."""

    def __init__(self, path: PathLike, inputs: Sequence[PathLike]) -> None:
        super().__init__(path, inputs)
        self.count = 0
        if self.isatty():
            self.discard()
            raise ValueError("symbols are binary; send them to a file or a pipe")

    def add(self, symbols: Array) -> None:
        self.write(symbols.tobytes())
        self.count += len(symbols)


def _learn(
    chunks: Iterator[Samples], training: Array, order: int, sps: int
) -> tuple[ChannelEstimate, Iterator[Samples]]:
    """The channel from the start of the stream, and the whole stream again."""
    known = training[: _ESTIMATION_CHIPS // max(order, 1)]
    head: list[Samples] = []
    for chunk in chunks:
        head.append(chunk)
        if sum(map(len, head)) >= len(known) * order * sps:
            break
    start = np.concatenate(head) if head else np.zeros(0)
    start = np.where(np.abs(start) < 1e12, start, 0)
    model = estimate_channel(start, known, order, sps=sps)
    if model.explained < _LEAST_EXPLAINED:
        raise ValueError(
            "the recording does not start with the training symbols; "
            "check --order, --sps and --format, and remove any carrier offset"
        )
    return model, itertools.chain(head, chunks)
