"""Say why a recording or a radio gave no frames."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from .._core.terminal import counted
from ..io import RecordingReader, SampleFormat
from ._input import PathLike
from ._reception import Reception
from .waveform import MAX_FRAME_SPS, Waveform

_USUAL_FORMATS = ("cf32", "f32", "cs16", "cs8", "cu8", "s16")
_RARE_FORMATS = ("cf64", "cs32", "s8", "u8", "f64", "cf32_be", "cs16_be", "f32_be", "s16_be")
_TRIAL_SAMPLES = 1 << 20
_TRIAL_CHUNK = 1 << 15
_CLEARLY_BETTER_DB = 3  # a tie goes to the earlier, likelier trial


def diagnose(
    recording: PathLike | RecordingReader, waveform: Waveform | None = None, **options: Any
) -> str | None:
    """Say why a recording gives no intact frame, and what to try; None if it does give one.

    It reads the start again in other sample formats and at other numbers of samples per chip,
    and names the settings that decode it as `ppmeq rx` spells them. `waveform` and the keyword
    arguments are those of `receive_file`.
    """
    with Reception(recording, waveform, **options) as reception:
        reception.receive(lambda _: False)
    return None if reception.num_intact else why_nothing_came(reception, "tx")


def why_nothing_came(reception: Reception, sender: str) -> str:
    """The likeliest reason why `reception` found no frame from `ppmeq SENDER`, and what to try."""
    reader, statistics = reception.reader, reception.demodulator.statistics()
    if reception.num_intact:
        return f"it has {counted(reception.num_intact, 'frame')}, but not from 'ppmeq {sender}'"
    if reception.num_samples == 0:
        return "it holds no samples"
    if reception.interrupted:
        return "interrupted"
    name = statistics.foreign_waveform
    if name.startswith("coded "):
        return (
            f"its frames are {name}; give --constellation {name.split()[1].lower()}, "
            "and the sender's --waveform and code"
        )
    if name:
        return f"its frames are {name}, not {reception.waveform.name}; give --waveform {name}"
    if statistics.foreign:
        return "its frames are of a newer version or an unknown waveform; update gr-ppmeq"
    if reader and (options := _options_that_decode(reader, reception)):
        return f"its start decodes with {options}"
    if reception.num_damaged:
        code = "" if reception.waveform.code is None else "has another code or precoder, "
        return (
            f"{counted(reception.num_damaged, 'frame')} failed the CRC; the signal is too weak, "
            f"{code}is cut short, or has echoes beyond --delay-spread {reception.delay_spread}"
        )
    if not reader:
        return "no preamble; check --freq, --rate, --sps and the gain at both ends"
    head = reader.head(reader.sample_format)
    if reception.num_samples == len(head) and np.all(head == head[0]):
        return "it is silent: every sample is the same"
    likely = reader.likely_format()
    if likely is not None and likely != reader.sample_format:
        return f"it was read as {reader.sample_format.name} but looks like --format {likely.name}"
    samples = counted(reception.num_samples, f"{reader.sample_format.name} sample")
    return (
        f"no preamble in {samples} at --sps {reception.waveform.sps}; "
        "check the tuning, the level and the sample rate"
    )


def _options_that_decode(reader: RecordingReader, reception: Reception) -> str | None:
    """Read the start of the recording in other ways, and name the best that gives a frame."""
    best, best_snr = None, -np.inf
    for sample_format, sps in _trials(reader, round(reception.waveform.sps)):
        real = sample_format.real
        if real and reception.waveform.needs_complex:
            continue
        waveform = replace(reception.waveform, sps=sps, real=real, pulse="auto")
        options = [f"--format {sample_format.name}"] * (sample_format != reader.sample_format)
        options += [f"--sps {sps}"] * (sps != reception.waveform.sps)
        demodulator = waveform.demodulator(delay_spread=reception.delay_spread)
        samples = reader.head(sample_format)[:_TRIAL_SAMPLES]
        frames = []
        for start in range(0, len(samples), _TRIAL_CHUNK):
            frames += demodulator.process(samples[start : start + _TRIAL_CHUNK])
            if frames:
                break
        frames += demodulator.flush()
        # A wrong format may decode too, badly, since the equalizer undoes much of the damage.
        snr = max((frame.snr_db for frame in frames if frame.crc_ok), default=-np.inf)
        order = demodulator.statistics().foreign_order
        if waveform.code is None and order not in (0, waveform.order):
            options.append(f"--waveform {replace(waveform, order=order).name}")
            snr = 0.0
        if snr > best_snr + _CLEARLY_BETTER_DB:
            best, best_snr = " ".join(options), snr
    return best


def _trials(reader: RecordingReader, given_sps: int) -> list[tuple[SampleFormat, int]]:
    """The formats and samples per chip to try, likeliest first.

    The order matters because several readings can decode: cf32 is also f32 at twice the sps.
    """
    given = reader.sample_format
    likely = reader.likely_format() or given
    every_sps = range(1, MAX_FRAME_SPS + 1)
    trials = [*product([given], every_sps)] if likely == given else []
    trials += product(map(SampleFormat.parse, _USUAL_FORMATS), [given_sps])
    trials += product([likely, given], every_sps)
    trials += product(map(SampleFormat.parse, _RARE_FORMATS), [given_sps])
    return [trial for trial in dict.fromkeys(trials) if trial != (given, given_sps)]
