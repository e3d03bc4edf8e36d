"""Mode S frames over TCP, to the programs that decode them and draw maps."""

import contextlib
import os
import selectors
import socket
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Self

from ..io.adsb_formats import Reception, check_output_format, encode_adsb

_LOOPBACK = "127.0.0.1"
_MAX_CLIENTS = 64
_MAX_WAITING = 1 << 16  # frames per client: half a minute of busy air
_BATCH = 1024  # frames per write
_POLL_SECONDS = 0.02
_CONNECT_SECONDS = 3.0
_RETRY_SECONDS = 1.0
_STALL_SECONDS = 2.0  # at the end, how long a client may take nothing
_DRAIN_SECONDS = 20.0


@dataclass
class _Client:
    connection: socket.socket
    waiting: deque[bytes] = field(default_factory=deque)
    unsent: bytes = b""  # the rest of a batch
    batch_size: int = 0


class AdsbFeed:
    """Sends Mode S frames to every client of a port, or to one server.

    `send` never waits. A client that falls 65,536 frames behind loses whole frames, and a server
    that is lost is tried again every second. Use it in a `with` statement, or call `close`.

    Args:
        output_format: "raw", "mlat" or "beast", as for `io.encode_adsb`.
        listen: a port on 127.0.0.1, or "HOST:PORT" for another interface. Port 0 takes a free one.
        connect: the "HOST:PORT" of a server. The first connection must succeed.

    Attributes:
        address: the "HOST:PORT" that it listens on, or connects to.
        num_clients: those connected now.
        num_dropped: the frames that a slow client or a lost server did not get.
        warnings: what the user should be told.

    Raises:
        RuntimeError: if the port cannot be opened, or the server cannot be reached.
    """

    def __init__(
        self,
        output_format: str = "raw",
        *,
        listen: int | str | None = None,
        connect: str | None = None,
    ) -> None:
        self._format = check_output_format(output_format)
        if (listen is None) == (connect is None):
            raise ValueError("give either listen or connect")
        self._host, port = _parse_address(
            str(connect if listen is None else listen), listen is None
        )
        self._port = port
        self.num_dropped = 0
        self.warnings: list[str] = []
        self._clients: list[_Client] = []
        self._lock = threading.Lock()  # for the list of clients and the count of dropped frames
        self._closing = threading.Event()
        self._ever_connected = self._ever_sent = False
        self._server: socket.socket | None = None
        try:
            opened = self._connect() if listen is None else self._listen()
        except OSError as error:
            number = error.errno or 0  # negative for a name that cannot be resolved
            cause = os.strerror(number) if number > 0 else error.strerror or error
            action = "connect to" if listen is None else "listen on"
            raise RuntimeError(f"cannot {action} {self.address}: {cause}") from None
        self._selector = selectors.DefaultSelector()
        if listen is None:
            self._add(opened)
        else:
            self._server = opened
            self._selector.register(opened, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._serve, name="adsb feed", daemon=True)
        self._thread.start()

    @property
    def address(self) -> str:
        return f"[{self._host}]:{self._port}" if ":" in self._host else f"{self._host}:{self._port}"

    @property
    def num_clients(self) -> int:
        return len(self._clients)

    def send(self, frame: Reception) -> None:
        """Queue an `AdsbFrame` for every client."""
        if self._closing.is_set():
            raise ValueError("the feed is closed")
        data = encode_adsb(frame, self._format)
        self._ever_sent = True
        with self._lock:
            if not self._clients and not self._server:
                self.num_dropped += 1
            for client in self._clients:
                if len(client.waiting) < _MAX_WAITING:
                    client.waiting.append(data)
                else:
                    self.num_dropped += 1
                    self._warn(f"{self.address}: the other end is too slow, and loses frames")

    def close(self) -> None:
        """Send what is waiting to the clients that still take it, and hang up."""
        self._closing.set()
        self._thread.join()
        if self._ever_sent and not self._ever_connected:
            self._warn(f"no client connected to {self.address}, so the frames went nowhere")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def _listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        server = socket.create_server((self._host, self._port), family=family)
        server.setblocking(False)
        self._port = server.getsockname()[1]
        return server

    def _connect(self) -> socket.socket:
        return socket.create_connection((self._host, self._port), _CONNECT_SECONDS)

    def _add(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        client = _Client(connection)
        self._selector.register(connection, selectors.EVENT_READ, client)
        self._ever_connected = True
        with self._lock:
            self._clients.append(client)

    def _remove(self, client: _Client, lost: bool = True) -> None:
        with self._lock:
            self._clients.remove(client)
            if not lost or not self._server:  # a client that hangs up wants no more
                self.num_dropped += len(client.waiting) + (
                    client.batch_size if client.unsent else 0
                )
        self._selector.unregister(client.connection)
        client.connection.close()
        if lost and not self._server:
            self._warn(f"the connection to {self.address} was lost; trying again every second")

    def _serve(self) -> None:
        while not self._closing.is_set():
            if self._server or self._clients:
                self._exchange()
            elif not self._closing.wait(_RETRY_SECONDS):
                with contextlib.suppress(OSError):
                    self._add(self._connect())
        began = progressed = time.monotonic()
        while any(client.waiting or client.unsent for client in self._clients):
            now = time.monotonic()
            if now > min(progressed + _STALL_SECONDS, began + _DRAIN_SECONDS):
                break
            progressed = now if self._exchange() else progressed
        for client in list(self._clients):
            self._remove(client, lost=False)
        if self._server:
            self._server.close()
        self._selector.close()

    def _exchange(self) -> bool:
        """Accept, read and write what can be without waiting. True if anything was written."""
        time.sleep(_POLL_SECONDS)
        for key, _ in self._selector.select(0):
            if key.data:
                self._discard_input(key.data)
            elif self._server:
                with contextlib.suppress(OSError):
                    self._admit(self._server.accept()[0])
        return sum(map(self._write, list(self._clients))) > 0

    def _admit(self, connection: socket.socket) -> None:
        if len(self._clients) < _MAX_CLIENTS:
            self._add(connection)
        else:
            connection.close()
            self._warn(f"{self.address}: clients beyond {_MAX_CLIENTS} are turned away")

    def _discard_input(self, client: _Client) -> None:
        """Clients send settings meant for a Beast receiver, and heartbeats."""
        try:
            if not client.connection.recv(1 << 16):
                self._remove(client)
        except BlockingIOError:
            pass
        except OSError:
            self._remove(client)

    def _write(self, client: _Client) -> int:
        written = 0
        try:
            while client.unsent or client.waiting:
                if not client.unsent:
                    client.batch_size = count = min(len(client.waiting), _BATCH)
                    client.unsent = b"".join([client.waiting.popleft() for _ in range(count)])
                count = client.connection.send(client.unsent)
                client.unsent = client.unsent[count:]
                written += count
                if not client.unsent and client.batch_size < _BATCH:
                    break
        except BlockingIOError:
            pass
        except OSError:
            self._remove(client)
        return written


def _parse_address(text: str, to_connect: bool) -> tuple[str, int]:
    host, colon, port = text.rpartition(":")
    host = host.removeprefix("[").removesuffix("]") if colon or to_connect else _LOOPBACK
    least = int(to_connect)
    if not (host and port.isascii() and port.isdigit() and least <= int(port) <= 65535):
        form = "connect must be HOST:PORT" if to_connect else "listen must be PORT or HOST:PORT"
        raise ValueError(f"{form}, with a port from {least} to 65535, not {text!r}")
    return host, int(port)
