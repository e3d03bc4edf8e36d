"""Batches that misbehave, and the processes of the long-run tests: `long_run_cases.py ROLE ...`."""

import os
import signal
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class KillsItsWorker:
    """Runs a study's batches, but the first worker to reach batch `fatal` dies in it."""

    run_batch: object
    fatal: int
    note: Path  # gets the victim's process id
    parent: int

    def __call__(self, number, points):
        assert os.getpid() != self.parent
        if number == self.fatal and not self.note.exists():
            self.note.write_text(str(os.getpid()))
            die()
        return self.run_batch(number, points)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def hang():
    os.write(1, b"busy\n")
    threading.Event().wait()


def draw(scale, rng):
    return scale * rng.random(), rng.integers(10)


class SocketWatch:
    """Notes each address that this process binds or sends to, and refuses all but loopback."""

    def __init__(self, note):
        self.note = note
        sys.addaudithook(self)

    def __call__(self, event, arguments):
        if self.note and event in ("socket.bind", "socket.connect", "socket.sendto"):
            host, port = arguments[1][:2]
            self.note(f"{event} {host}:{port}")
            if host != LOOPBACK:
                raise PermissionError(f"{event} to {host}")


def killed_command(writes, *arguments):
    """`ppmeq`, killed halfway through writing a line of its saved run."""
    from gnuradio.ppmeq.cli.main import main
    from gnuradio.ppmeq.lab.runner.saved_run import SavedRun

    write, left = SavedRun._write, iter(range(int(writes)))

    def write_or_die(self, data):
        if next(left, None) is None:
            write(self, data[: len(data) // 2])
            die()
        write(self, data)

    SavedRun._write = write_or_die
    main(arguments)


def busy_parent():
    from gnuradio.ppmeq.lab.runner.batches import worker_processes
    from long_run_cases import hang

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with worker_processes(2) as workers:
        for job in [workers.submit(hang) for _ in range(2)]:
            job.result()


def dask_node(folder, installation, scheduler=None):
    """A scheduler, or a worker for one. It prints its address, and ends with its input."""
    with (Path(folder) / "sockets").open("a", buffering=1) as sockets:
        SocketWatch(lambda line: sockets.write(f"{line}\n"))
        if installation == "absent":
            sys.modules["gnuradio.ppmeq"] = None
        elif installation != "same":
            from gnuradio import ppmeq

            ppmeq.__version__ = installation

        import asyncio

        import distributed

        # With no dashboard Dask still opens an HTTP port, on every interface unless told.
        distributed.node.ServerNode.start_http_server = lambda *_, **__: None
        place = {"host": LOOPBACK, "port": 0, "dashboard": False}

        async def serve():
            if scheduler:
                options = {"nthreads": 1, "memory_limit": 0, "local_directory": folder}
                node = await distributed.Worker(scheduler, **place, **options)
            else:
                node = await distributed.Scheduler(**place)
            print(node.address, flush=True)
            await asyncio.to_thread(os.read, 0, 1)
            os._exit(0)

        asyncio.run(serve())


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
