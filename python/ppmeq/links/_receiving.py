"""Receive a file, or test frames, from a recording or a radio."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core.terminal import counted, escaped
from .._native import Frame
from ..io import OutputFile
from . import link_test
from ._diagnosis import better_settings, why_nothing_came
from ._input import PathLike, Source
from ._reception import Reception, ReceptionReport
from .channel_average import ChannelAverage
from .file_transfer import FileInfo, FileReceiver, ReceivedFile
from .waveform import Waveform

_MAX_LISTED_RANGES = 40
_MAX_LISTED_FILES = 5


@dataclass(frozen=True)
class FileSummary(FileInfo):
    """How much of a file arrived.

    Attributes:
        missing: the numbers, from 0, of the frames that did not.
        gaps_filled: whether zeros stand in their place, which they do unless they are far too many.
        num_frames_repaired: those of `num_frames_received` that were rebuilt from repair frames.
    """

    num_frames_received: int
    num_bytes_received: int
    missing: tuple[range, ...]
    gaps_filled: bool
    num_frames_repaired: int = 0


@dataclass(frozen=True)
class ReceiveReport(ReceptionReport):
    """The outcome of `receive_file`.

    Attributes:
        output: where the file was written; None if none was found.
        file, other_files: the file that was chosen, and any others among the frames.
        num_duplicates: frames that had already arrived.
        channel: with `save_channel`, the taps that were saved.
    """

    output: str | None
    file: FileSummary | None
    other_files: tuple[FileSummary, ...]
    num_duplicates: int
    channel: tuple[complex, ...]

    @property
    def complete(self) -> bool:
        """Whether the whole file arrived, and matches its digest."""
        return self.error is None


@dataclass(frozen=True)
class LinkTestReport(ReceptionReport):
    """The outcome of `check_test_frames`. A rate is None if nothing was counted.

    Attributes:
        frames_sent: as their numbers tell. It leaves out those still to come after an early stop.
        frames_received, frames_damaged, frames_missed: those intact, with a bad CRC, and unseen.
        bits, bit_errors: in the frames that were seen.
    """

    frames_sent: int
    frames_received: int
    frames_damaged: int
    frames_missed: int
    frame_error_rate: float | None
    bits: int
    bit_errors: int
    bit_error_rate: float | None


def receive_file(
    source: Source,
    path: PathLike,
    waveform: Waveform | None = None,
    *,
    file_id: str | None = None,
    save_channel: PathLike | None = None,
    inputs: Sequence[PathLike] = (),
    **options: Any,
) -> ReceiveReport:
    """Recover a file that `send_file` or `ppmeq tx` sent, as `ppmeq rx` does.

    A file that is incomplete or absent raises no error: see `complete` and `error` in the
    report. What did arrive is written, also after Ctrl-C, but never over an existing file: it
    then goes to `path` + ".partial". A radio stops as soon as the file is complete.

    Args:
        source: a recording's name, an `io.RecordingReader` (which is closed at the end), or a
            `radio.RadioSettings`.
        path: where the file goes; "-" is standard output.
        waveform: by default that of the recording's SigMF metadata, or else 8-PPM. Frames with
            error correction need only its `sps`, `carrier` and any custom code.
        file_id: which of several files to keep, as 8 hexadecimal digits. The default is the
            first complete one, or else the fullest.
        save_channel: a text file for the channel that the frames crossed, one tap per chip.
        inputs: other files that must not be overwritten.

    Keyword Args:
        delay_spread: the chips of echo that are always equalized (16). Later ones, up to 64 chips,
            are added when a preamble shows them.
        front_end: whether to remove tones, narrow bands, flicker and impulses first (True).
        max_carrier_offset: in cycles per sample, up to 0.25. The default is 0.025, or 50 ppm of
            the carrier frequency if that is more. Through a tuner it is at most a quarter of the
            chip rate, and can be raised to half.
        swap_iq: whether I and Q are exchanged, which mirrors the spectrum (False).
        timeout: a radio stops this many seconds after the last frame (10).
        duration: a radio stops after this many seconds in all.
        record: a recording in which to save a radio's samples too.
        picture: a `links.Picture` to fill with the spectrum, the pulse, decisions and errors.
        progress: a function that is called with a `links.Progress` after each chunk of samples.
    """
    path = os.fspath(path)
    if file_id is not None and not re.fullmatch("[0-9a-f]{8}", file_id := file_id.lower()):
        raise ValueError(f"the file id must be 8 hexadecimal digits, not {file_id!r}")
    outputs = [Path(name).resolve() for name in (path, save_channel, options.get("record")) if name]
    if len(set(outputs)) < len(outputs):
        raise ValueError("the output, the saved channel and the recording must be different files")

    with Reception(source, waveform, **options) as reception:

        def reserve(name: PathLike) -> OutputFile:  # now, so that a bad name shows at once
            output = OutputFile(name, [*reception.paths, *inputs])
            reception.callback(output.discard)
            return output

        output = reserve(path)
        channel_output = None if save_channel is None else reserve(save_channel)
        averages = {crc_ok: ChannelAverage(reception.waveform) for crc_ok in (True, False)}
        # The system's temporary folder is often in memory; the output's has room for the file.
        folder = None if output.in_place else outputs[0].parent
        receiver = reception.enter_context(FileReceiver(folder))

        def take(frame: Frame) -> bool:
            if channel_output:
                averages[frame.crc_ok].add(frame)
            file = receiver.add(frame.payload) if frame.crc_ok else None
            return file is not None and file.complete and file_id in (None, file.info.file_id)

        reception.receive(take)

        files = receiver.files()
        file = next((f for f in files if file_id in (None, f.info.file_id)), None)
        others = tuple(_summary(other) for other in files if other is not file)
        warnings = list(_about_others(others, receiver.num_dropped))
        saved = error = None
        if file is None:
            error = _nothing_found(file_id, receiver, reception)
        else:
            intact = file.verify()
            saved = _save(file, intact, output, path)
            if not intact:
                causes = (
                    reception.failure,
                    _incomplete(file, path, saved),
                    better_settings(reception),
                )
                error = "; ".join(filter(None, causes))
        channel = _save_channel(averages, channel_output) if channel_output else ()
        if channel_output and not channel:
            warnings.append(
                f"no frame measured the channel, so {channel_output.name} is not written"
            )
        return ReceiveReport(
            **reception.findings(error, *warnings),
            output=saved,
            file=_summary(file) if file else None,
            other_files=others,
            num_duplicates=receiver.num_duplicates,
            channel=channel,
        )


def check_test_frames(
    source: Source, waveform: Waveform | None = None, **options: Any
) -> LinkTestReport:
    """Count the errors in the frames of `send_test_frames`, as `ppmeq linktest check` does.

    `source`, `waveform` and the keyword arguments are those of `receive_file`.
    """
    checker = link_test.Checker()

    def take(frame: Frame) -> bool:
        checker.add(frame.payload, frame.crc_ok)
        return checker.finished

    with Reception(source, waveform, **options) as reception:
        reception.receive(take)
    error = reception.failure
    if not (error or checker.intact or checker.damaged):
        error = f"no test frames: {why_nothing_came(reception, 'linktest send')}"
    sent = checker.sent(to_the_end=not reception.cut_short)
    return LinkTestReport(
        **reception.findings(error),
        frames_sent=sent,
        frames_received=checker.intact,
        frames_damaged=checker.damaged,
        frames_missed=sent - checker.intact - checker.damaged,
        frame_error_rate=(sent - checker.intact) / sent if sent else None,
        bits=checker.bits,
        bit_errors=checker.bit_errors,
        bit_error_rate=checker.bit_errors / checker.bits if checker.bits else None,
    )


def _summary(file: ReceivedFile) -> FileSummary:
    return FileSummary(
        **vars(file.info),
        num_frames_received=file.num_frames_received,
        num_bytes_received=file.num_bytes_received,
        missing=tuple(file.missing()),
        gaps_filled=file.fills_gaps,
        num_frames_repaired=file.num_frames_repaired,
    )


def _save(file: ReceivedFile, intact: bool, output: OutputFile, path: str) -> str:
    """Write the file, but never a damaged one over existing data. Return where it went."""
    if not intact and not output.in_place and Path(path).exists() and Path(path).stat().st_size:
        names = (f"{path}.partial{f'.{n}' if n else ''}" for n in itertools.count())
        path = next(name for name in names if not os.path.lexists(name))
        output = OutputFile(path)
    with output:
        for block in escaped(file.blocks()) if output.isatty() else file.blocks():
            output.write(block)
    return path


def _save_channel(averages: dict[bool, ChannelAverage], output: OutputFile) -> tuple[complex, ...]:
    """Use the intact frames, or the damaged ones if the link is too poor to give any."""
    intact = averages[True].num_frames > 0
    if not (count := averages[intact].num_frames):
        return ()
    taps = tuple(averages[intact].taps().tolist())
    frames = counted(count, "frame" if intact else "damaged frame")
    header = f"# One tap per chip, minimum phase, unit energy; the mean of {frames}\n"
    with output:
        output.write((header + "".join(f"{tap:.6f}\n" for tap in taps)).encode())
    return taps


def _nothing_found(file_id: str | None, receiver: FileReceiver, reception: Reception) -> str:
    name = reception.source.name
    if receiver.files():
        return f"{name} has no file with the id {file_id}"
    if receiver.num_newer:
        return f"no file found in {name}: its frames are in a newer file format; update gr-ppmeq"
    return f"no file found in {name}: {reception.failure or why_nothing_came(reception, 'tx')}"


def _about_others(others: Sequence[FileSummary], num_dropped: int) -> Iterator[str]:
    for file in others[:_MAX_LISTED_FILES]:
        yield (
            f"the recording also holds {file.num_frames_received} of "
            f"{counted(file.num_frames, 'frame')} of a {file.size}-byte file; "
            f"--file-id {file.file_id} selects it"
        )
    if len(others) > _MAX_LISTED_FILES:
        yield f"--json lists all {len(others)} other files"
    if num_dropped:
        yield f"{counted(num_dropped, 'frame')} dropped: too many files or gaps to track"


def _incomplete(file: ReceivedFile, wanted: str, saved: str) -> str:
    if file.complete:
        text = "every frame arrived, but the file does not match its digest"
    else:
        gaps = file.missing()
        ranges = [f"{g[0]}-{g[-1]}" if len(g) > 1 else f"{g[0]}" for g in gaps[:_MAX_LISTED_RANGES]]
        if len(gaps) > len(ranges):
            ranges.append(f"and {len(gaps) - len(ranges)} more ranges that --json lists")
        filler = "zeros stand in their place" if file.fills_gaps else "too many to fill with zeros"
        text = f"incomplete; missing frames (from 0): {', '.join(ranges)}; {filler}"
    return text if saved == wanted else f"{text}; {wanted} is untouched and the data is in {saved}"
