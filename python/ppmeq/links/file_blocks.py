"""The two ends of a file transfer, as blocks that speak the format of `ppmeq tx` and `ppmeq rx`."""

import os
from pathlib import Path
from typing import Any

import pmt

from .._core.terminal import escaped
from ..io.output_file import OutputFile
from ._messages import MessageBlock
from .file_transfer import DEFAULT_FRAME_SIZE, FileReceiver, FileSender, ReceivedFile


class file_transfer_source(MessageBlock):
    """Cuts a file into numbered PDUs. Each message on "next" releases one PDU on "pdus".

    Args:
        path: the file to send.
        frame_size: the number of the file's bytes per PDU, 1 to 8176. A prefix adds 16 more.
        repeat: whether to start again at the end, so that a receiver can fill its gaps.
        repair: the least number of repair frames per frame of the file, 0 to 4. With 0.2, a
            receiver can rebuild a file that lost a tenth of its frames.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        frame_size: int = DEFAULT_FRAME_SIZE,
        repeat: bool = True,
        repair: float = 0.0,
    ) -> None:
        super().__init__("file_transfer_source")
        self._sender = FileSender(Path(path).open("rb"), frame_size, repair)  # noqa: SIM115
        self._payloads = self._sender.payloads()
        self._repeat = repeat
        self.message_port_register_out(pmt.intern("pdus"))
        self._add_input("next", self._send_next)

    def _send_next(self, _: Any) -> None:
        try:
            payload = next(self._payloads, None)
            if payload is None and self._repeat:
                self._payloads = self._sender.payloads()
                payload = next(self._payloads)
        except (OSError, RuntimeError) as error:
            self._log.error(f"sending stopped: {error}")
            self._repeat = False
            return
        if payload is not None:
            data = pmt.init_u8vector(len(payload), list(payload))
            self.message_port_pub(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), data))


class file_transfer_sink(MessageBlock):
    """Reassembles a file from the PDUs on "pdus", in any order and with any repeats.

    Lost frames are rebuilt from repair frames, if there are any. The file is written as soon as it
    is complete and its digest matches. A later file replaces it. If no file is complete when the
    flowgraph stops, the most complete one is written, with zeros in its gaps.

    Args:
        path: the file to write.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__("file_transfer_sink")
        self._path = Path(path)
        if self._path.is_dir() or not self._path.parent.is_dir():
            raise ValueError(f"path must name a file in a folder that exists, not {str(path)!r}")
        self._receiver = FileReceiver()
        self._add_input("pdus", self._receive)

    def stop(self) -> bool:
        super().stop()
        files = self._receiver.files()
        if not files:
            self._log.warn(f"no frame of a file arrived, so {self._path} was not written")
        elif not files[0].complete and self._write(files[0]):
            arrived, total = files[0].num_frames_received, files[0].info.num_frames
            self._log.warn(f"{self._path} is incomplete: {arrived} of {total} frames arrived")
        return True

    def _receive(self, pdu: Any) -> None:
        if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
            self._log.error("message dropped: it is not a PDU of bytes")
            return
        file = self._receiver.add(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        if file is None or not file.complete:
            return
        if not file.verify():
            self._log.error("file dropped: it does not have the digest that its frames announce")
        elif self._write(file):
            self._log.info(f"{self._path}: {file.info.size} bytes, complete")

    def _write(self, file: ReceivedFile) -> bool:
        try:
            with OutputFile(self._path) as output:
                for block in escaped(file.blocks()) if output.isatty() else file.blocks():
                    output.write(block)
        except (OSError, ValueError) as error:
            self._log.error(str(error))
            return False
        return True
