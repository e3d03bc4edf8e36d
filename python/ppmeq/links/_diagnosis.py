"""Say why a recording or a radio gave no frames, or too few."""

from typing import Any

import numpy as np

from .._core.terminal import counted
from ..io import RecordingReader
from ._cures import Cures
from ._input import PathLike
from ._readings import readings
from ._reception import Reception
from .waveform import Waveform


def diagnose(
    recording: PathLike | RecordingReader, waveform: Waveform | None = None, **options: Any
) -> str | None:
    """Say why a recording gives no intact frame, and what to try; None if it does give one.

    It looks for the preamble at other rates and carriers, on the file's other channels and in other
    sample formats, and names the settings that decode it best as `ppmeq rx` spells them.
    `waveform` and the keyword arguments are those of `receive_file`.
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
    name, cure = statistics.foreign_waveform, better_settings(reception)
    if name and cure and not name.startswith("coded ") and cure.endswith(f"with --waveform {name}"):
        return f"its frames are {name}, not {reception.waveform.name}; give --waveform {name}"
    if cure:
        return cure
    if name.startswith("coded "):
        return (
            f"its frames are {name}; give --constellation {name.split()[1].lower()}, "
            "and the sender's --waveform and code"
        )
    if name:
        return f"its frames are {name}, not {reception.waveform.name}; give --waveform {name}"
    if statistics.foreign:
        return "its frames are of a newer version or an unknown waveform; update gr-ppmeq"
    if reception.num_damaged:
        uncoded = reception.kind_of_frames[1] == "none"
        code = "has another code or precoder, " if uncoded and reception.waveform.code else ""
        return (
            f"{counted(reception.num_damaged, 'frame')} failed the CRC; the signal is too weak, "
            f"{code}is cut short, or changes too fast"
        ) + ("; they were sent without --fec" if uncoded else "")
    if not reader:
        return "no preamble; check --freq, --rate, --sps and the gain at both ends"
    excerpt = reception.excerpt.samples()
    if reception.num_samples == len(excerpt) and np.all(excerpt == excerpt[0]):
        return "it is silent: every sample is the same"
    samples = counted(reception.num_samples, f"{reader.sample_format.name} sample")
    return (
        f"no preamble in {samples} at --sps {reception.waveform.sps:.6g}, and none was found at "
        "another rate or carrier; check the tuning and the level"
    )


def better_settings(reception: Reception) -> str | None:
    """Advice on options that were seen to decode more of the reception's excerpt, if any do."""
    excerpt, cures = reception.excerpt, Cures(reception)
    if reception.interrupted or not excerpt.size:
        return None
    try:
        best = cures.best(readings(reception.reader, excerpt, not reception.num_intact))
    except KeyboardInterrupt:  # what was received is still to be reported
        return None
    if best is None or (reception.num_intact and not best.num_intact):
        return None
    options, start = cures.options(best.trial), excerpt.start * best.trial.reading.of_excerpt
    if reception.num_intact:
        return f"more frames decode with {options}"
    if not best.num_intact:
        return f"a frame's header decodes with {options}"
    return f"{f'from sample {start} it' if start else 'its start'} decodes with {options}"
