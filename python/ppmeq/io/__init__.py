"""Recordings, files of numbers, codes and taps, and safe output.

Input that cannot be understood raises `ValueError` with one line that names the cause.
"""

# mypy: implicit-reexport
# ruff: noqa: F401
import inspect

from ._json import array_from_json, array_to_json
from .adsb_formats import encode_adsb
from .channel_file import read_antenna_channel, read_channel, read_channels
from .code_file import load_code, save_code
from .matrix_file import read_matrix
from .output_file import OutputFile
from .reader import RecordingReader
from .sample_format import SampleFormat, Samples
from .signal_set_file import load_signal_set
from .source import SampleSource
from .symbol_file import read_symbols
from .taps_file import load_taps, save_taps
from .writer import RecordingWriter

__all__ = [name for name in dir() if name[0] != "_" and not inspect.ismodule(globals()[name])]
