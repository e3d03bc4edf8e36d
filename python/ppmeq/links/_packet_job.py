"""Decode the packets of any PPM transmitter in a recording, into a file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial

from numpy.typing import ArrayLike

from .._core.terminal import counted
from .._native import Packet
from ..io import RecordingReader, Samples
from ._chip_rate import find_sps, peek
from ._equalizing import BinaryFile
from ._input import Input, InputReport, OnProgress, PathLike
from .packets import ppm_packet_receiver
from .picture import Picture

_MOST_LISTED = 100_000
_LEVEL_SAMPLES = 4096
_TRIED_CHIPS, _MOST_TRIED = 1 << 15, 1 << 22


@dataclass(frozen=True, slots=True)
class PacketSummary:
    """The measurements of one `Packet`."""

    start: int
    snr_db: float
    mse: float
    doubtful: bool
    expected_errors: float
    sync_errors: int
    carrier_offset: float
    clock_offset_ppm: float


@dataclass(frozen=True)
class PacketReport(InputReport):
    """The outcome of `equalize_packets`.

    Attributes:
        num_packets, num_doubtful: all that were written, and those that may well hold an error.
        packets: the first 100000, in the order of the file.
        sps: the samples per chip, as given or as found.
        snr_db: the mean of the packets' Es/N0.
    """

    num_packets: int
    num_doubtful: int
    packets: tuple[PacketSummary, ...]
    sps: float
    snr_db: float


def equalize_packets(
    source: PathLike | RecordingReader,
    path: PathLike,
    order: int,
    sync_word: ArrayLike,
    packet_symbols: int,
    *,
    sps: float | None = None,
    carrier: float = 0.0,
    guard_chips: int = 0,
    delay_spread: int = 16,
    pack: str = "none",
    soft_path: PathLike | None = None,
    picture: Picture | None = None,
    inputs: Sequence[PathLike] = (),
    progress: OnProgress = None,
) -> PacketReport:
    """Find packets by their sync word, as `ppmeq equalize --sync` does.

    The file `path` holds the payloads one after another, doubtful ones too. If there is none, this
    raises `RuntimeError` and writes nothing. The front end is used unless the start of the
    recording decodes better without it.

    Args:
        source, inputs, progress: as for `receive_file`.
        order, sync_word, packet_symbols, carrier, guard_chips, delay_spread, pack: as for
            `ppm_packet_receiver`.
        sps: samples per chip. By default it is found from the first four million samples.
        soft_path: a file for `order` log-likelihoods per symbol, as little-endian float32.
        picture: a `Picture` to fill.
    """
    with Input(source, progress) as stream:
        make = partial(
            ppm_packet_receiver,
            order,
            sync_word,
            packet_symbols,
            real=stream.source.real,
            guard_chips=guard_chips,
            delay_spread=delay_spread,
            pack=pack,
        )
        make(front_end=False)  # refuses a bad packet before any rate is tried
        read = [*stream.paths, *inputs]
        output = stream.enter_context(BinaryFile(path, read))
        soft = None if soft_path is None else stream.enter_context(BinaryFile(soft_path, read))
        # The resampler sees zeros beyond the recording, so a large DC level would ring at its ends.
        head, chunks = peek(stream.source.chunks(), _LEVEL_SAMPLES)
        level = head[:_LEVEL_SAMPLES].mean() if len(head) else 0
        chunks, given = (chunk - level for chunk in chunks), sps is not None
        if sps is None:
            works = partial(_finds_a_packet, partial(make, carrier=carrier))
            sps, chunks = find_sps(chunks, order + guard_chips, carrier, works)
            sps = sps or (1 if not carrier else 0)
        if not sps:
            raise RuntimeError("no packet at any chip rate that was tried; give --chip-rate")
        head, chunks = peek(chunks, tried := int(min(_TRIED_CHIPS * sps, _MOST_TRIED)))
        front_end = max(
            (True, False),
            key=lambda on: _merit(make(sps, carrier=carrier, front_end=on), head[:tried]),
        )
        receiver = make(
            sps, carrier=carrier, front_end=front_end, keep_metrics=bool(soft or picture)
        )
        listed: list[PacketSummary] = []
        count, doubtful, snr_total, best_snr = 0, 0, 0.0, -math.inf

        def write(packets: list[Packet]) -> None:
            nonlocal count, doubtful, snr_total, best_snr
            if packets:
                output.write(b"".join(packet.payload for packet in packets))
            for packet in packets:
                count, doubtful = count + 1, doubtful + packet.doubtful
                snr_total += packet.snr_db
                if len(listed) < _MOST_LISTED:
                    values = (getattr(packet, field.name) for field in fields(PacketSummary))
                    listed.append(PacketSummary(*values))
                if soft:
                    soft.write(packet.metrics.astype("<f4").tobytes())
                if picture:
                    picture.add_decisions(packet.levels, packet.metrics)
                    picture.add_error(packet.start, packet.mse)
                    if packet.snr_db > best_snr:
                        best_snr = packet.snr_db
                        picture.set_pulse(packet.channel, 1 if sps == 1 else 2)

        def process(chunk: Samples) -> None:
            if picture:
                picture.add_samples(chunk, stream.source.sample_rate)
            write(receiver.process(chunk))

        stream.run(process, chunks)
        write(receiver.flush())
        if count == 0:
            rate = "check --chip-rate" if given else "give --chip-rate or --sps"
            problem = f"no packet in {counted(stream.num_samples, 'sample')}"
            advice = f"{rate}, and check --order, --guard-chips, --carrier and the sync word"
            raise RuntimeError("; ".join([problem, advice, *stream.report()["warnings"]]))
    return PacketReport(
        **stream.report(),
        num_packets=count,
        num_doubtful=doubtful,
        packets=tuple(listed),
        sps=sps,
        snr_db=snr_total / count,
    )


def _merit(receiver: ppm_packet_receiver, samples: Samples) -> tuple[int, float]:
    """More packets are better, and then less error."""
    packets = receiver.process(samples) + receiver.flush()
    return len(packets), -sum(packet.mse for packet in packets)


def _finds_a_packet(
    make: Callable[[float], ppm_packet_receiver], samples: Samples, sps: float
) -> bool:
    receiver = make(sps)
    packets = receiver.process(samples) + receiver.flush()
    return any(packet.expected_errors < 0.05 * len(packet.symbols) for packet in packets)
