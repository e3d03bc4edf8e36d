"""The block that feeds Mode S frames to other programs."""

from typing import Any, NamedTuple

import pmt

from ._messages import MessageBlock
from .adsb_feed import AdsbFeed


class _Frame(NamedTuple):
    payload: bytes
    time_s: float
    signal_dbfs: float


class adsb_sink(MessageBlock):
    """Sends the PDUs of `adsb_receiver`, from its "pdus" port, over TCP.

    The arguments are those of `links.AdsbFeed`. A slow or lost client never stalls the flowgraph.
    The port is open from the making of the block until the flowgraph stops, and while it runs
    again.

    Attributes:
        feed: the `links.AdsbFeed` in use, with its address and counts.
    """

    def __init__(
        self,
        output_format: str = "raw",
        listen: int | str | None = None,
        connect: str | None = None,
    ) -> None:
        super().__init__("adsb_sink")
        self.feed = AdsbFeed(output_format, listen=listen, connect=connect)
        self._format, self._connect = output_format, connect
        self._listen = None if listen is None else self.feed.address
        self._open = True
        self._num_warned = 0
        self._add_input("pdus", self._send)

    def start(self) -> bool:
        if not self._open:
            try:
                self.feed = AdsbFeed(self._format, listen=self._listen, connect=self._connect)
                self._open, self._num_warned = True, 0
            except RuntimeError as error:
                self._log.error(f"{error}; frames are dropped")
        return True

    def stop(self) -> bool:
        super().stop()
        self.feed.close()
        self._open = False
        self._log_warnings()
        return True

    def _send(self, pdu: Any) -> None:
        frame = _frame_of(pdu)
        if frame is None:
            self._log.error("message dropped: it is not a PDU from adsb_receiver")
        elif self._open:
            self.feed.send(frame)
            self._log_warnings()

    def _log_warnings(self) -> None:
        for warning in self.feed.warnings[self._num_warned :]:
            self._log.warn(warning)
            self._num_warned += 1


def _frame_of(pdu: Any) -> _Frame | None:
    if not (pmt.is_pair(pdu) and pmt.is_dict(pmt.car(pdu)) and pmt.is_u8vector(pmt.cdr(pdu))):
        return None
    keys = map(pmt.intern, _Frame._fields[1:])
    values = [pmt.dict_ref(pmt.car(pdu), key, pmt.PMT_NIL) for key in keys]
    if not all(pmt.is_real(value) and abs(pmt.to_double(value)) < 1e15 for value in values):
        return None
    payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
    return _Frame(payload, *map(pmt.to_double, values)) if len(payload) in (7, 14) else None
