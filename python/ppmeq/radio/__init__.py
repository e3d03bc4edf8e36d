"""Live radios, through gr-soapy. Bad settings raise `ValueError`, a lost radio `RuntimeError`."""

from .settings import RadioSettings
from .sink import RadioSink
from .source import RadioSource
from .tuning import Tuning

__all__ = ["RadioSettings", "RadioSink", "RadioSource", "Tuning"]
