"""A radio as a place to write samples."""

import time

import numpy as np

from .._core.transaction import Transaction
from .._native import _QueueSource
from ..io import Samples
from . import _conversion
from .settings import RadioSettings
from .tuning import Tuning, open_radio

_QUEUE = 1 << 20
_POLL_SECONDS = 0.1
_LOST_SECONDS = 5.0
# Time for the synthesizer to settle, and for the buffers of a radio that we know nothing about.
_LEAD_SECONDS, _TAIL_SECONDS = 0.1, 0.25


class RadioSink(Transaction):
    """Transmits what is written, with the silence before and after it that the radio needs.

    As a context manager it sends everything, unless the block raises: then it stops at once.

    Attributes:
        tuning: the radio's settings, as read back.
        num_samples: how many have been written.
    """

    def __init__(self, settings: RadioSettings) -> None:
        self.sample_rate = settings.sample_rate
        self.num_samples = 0
        self._profile = settings.profile
        self._radio, tuning = open_radio(settings, transmit=True)
        self.tuning: Tuning = tuning
        self.name = f"the {settings.driver} radio"
        self._queue = _QueueSource(_QUEUE)
        self._graph = _conversion.to_radio(self._queue, self.sample_rate, tuning, self._radio)
        self._taken, self._idle_polls = 0, 0
        self._graph.start()

    def write(self, samples: Samples) -> None:
        """Queue samples at full scale 1, waiting for room."""
        if self.num_samples == 0:
            self._silence(_LEAD_SECONDS, self._profile.lead)
        self._push(samples)
        self.num_samples += len(samples)

    def commit(self) -> None:
        """Wait until all that was written is on the air, and stop."""
        try:
            self._silence(_TAIL_SECONDS, self._profile.tail)
            self._queue.finish()
            while not self._radio.detail().done():
                time.sleep(_POLL_SECONDS)
                self._check_progress()
        finally:
            self.discard()

    def discard(self) -> None:
        """Stop at once."""
        self._graph.stop()
        self._graph.wait()

    def _silence(self, seconds: float, radio_samples: int) -> None:
        seconds = max(seconds, radio_samples / self.tuning.rate)
        self._push(np.zeros(round(seconds * self.sample_rate) + 64, np.complex64))

    def _push(self, samples: Samples) -> None:
        while len(samples):
            count = self._queue.write(samples, _POLL_SECONDS)
            samples = samples[count:]
            if count == 0:
                self._check_progress()

    def _check_progress(self) -> None:
        taken = self._radio.nitems_read(0)
        self._idle_polls = self._idle_polls + 1 if taken == self._taken else 0
        self._taken = taken
        if self._idle_polls * _POLL_SECONDS > _LOST_SECONDS:
            seconds = taken / self.tuning.rate
            raise RuntimeError(f"the radio stopped after {seconds:.3g} s; was it unplugged?")
