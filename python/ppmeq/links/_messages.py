"""What the message-only blocks share."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .. import _native


class MessageBlock(gr.basic_block):
    """The base of every block that is written in Python. It has message ports and no streams.

    It handles every message that reaches it before it stops. Unlike a plain `gr.basic_block`, it
    lives as long as its flowgraph even if the caller keeps no reference (see bindings/keeper.cc).
    """

    def __init__(self, name: str) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._keeper = _native._keeper(self, self.to_basic_block())
        self._log = gr.logger(name)
        self._handlers: dict[str, Callable[[Any], None]] = {}

    def _add_input(self, port: str, handler: Callable[[Any], None]) -> None:
        self._handlers[port] = handler
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), handler)

    def stop(self) -> bool:
        # The scheduler may see the end of a stream before the last messages that came with it.
        block = self.to_basic_block()
        for port, handler in self._handlers.items():
            for _ in range(block.nmsgs(pmt.intern(port))):
                handler(block.delete_head_nowait(pmt.intern(port)))
        return True
