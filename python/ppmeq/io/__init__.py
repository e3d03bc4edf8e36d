"""Recordings, files of numbers and safe output. Imports nothing from the rest of the package.

Input that cannot be understood raises `ValueError` with one line that names the cause.
"""

from .channel_file import read_antenna_channel, read_channel, read_channels
from .matrix_file import read_matrix
from .output_file import OutputFile
from .reader import RecordingReader
from .sample_format import SampleFormat, Samples
from .source import SampleSource
from .writer import RecordingWriter

__all__ = [
    "OutputFile",
    "RecordingReader",
    "RecordingWriter",
    "SampleFormat",
    "SampleSource",
    "Samples",
    "read_antenna_channel",
    "read_channel",
    "read_channels",
    "read_matrix",
]
