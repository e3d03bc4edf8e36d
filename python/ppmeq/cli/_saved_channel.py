"""`rx --save-channel`."""

from __future__ import annotations

from .._native import Frame
from ..io import OutputFile
from ..links.channel_average import ChannelAverage
from ..links.waveform import Waveform
from ._console import counted, say, warn


class SavedChannel:
    """Measures on intact frames, or on damaged ones if the link is too poor to give any."""

    def __init__(self, output: OutputFile, waveform: Waveform) -> None:
        self._output = output
        self._intact, self._damaged = ChannelAverage(waveform), ChannelAverage(waveform)

    def add(self, frame: Frame) -> None:
        (self._intact if frame.crc_ok else self._damaged).add(frame)

    def save(self) -> None:
        """Write a channel file, if there was a frame."""
        average = self._intact if self._intact.num_frames else self._damaged
        if not average.num_frames:
            warn(f"no frame measured the channel, so {self._output.name} is not written")
            return
        taps = average.taps()
        source = counted(
            average.num_frames, "frame" if average is self._intact else "damaged frame"
        )
        lines = [f"# One tap a chip, minimum phase, unit energy; the mean of {source}"]
        lines += [f"{tap:.6f}" for tap in taps]
        with self._output:
            self._output.write("\n".join([*lines, ""]).encode())
        say(f"{self._output.name}: a channel of {counted(len(taps), 'tap')}, from {source}")
