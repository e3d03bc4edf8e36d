"""Choose a subcommand, run it, and turn what goes wrong into one line and an exit status.

A subcommand is a module of this package with `add_arguments(parser)` and `run(args) -> int`.
It raises `ValueError` for bad input (status 2) and `RuntimeError` for a failed job (status 1).
"""

import argparse
import contextlib
import errno
import importlib
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ._console import INTERRUPTED, say

_COMMANDS = {
    "demo": "send a message through a severe multipath channel and recover it",
    "tx": "send a file as frames, to a recording or a radio",
    "rx": "recover a file from a recording or a radio",
    "linktest": "measure the frame and bit error rates of a link",
    "equalize": "equalize unframed PPM from any transmitter",
    "adsb": "print the ADS-B or all Mode S frames from a recording or a radio",
    "ber": "compare the error rates of receivers on a simulated channel",
    "design": "design equalizer taps or a modulated code for a channel",
    "capacity": "give the capacity and information rate of a channel, with or without a code",
    "reproduce": "compute published results again, and compare",
    "bench": "measure speed beside GNU Radio's own equalizer",
    "doctor": "check the installation and say how to mend it",
}
_BROKEN_PIPE = 128 + signal.SIGPIPE
# These mean that the user named the wrong file; any other OSError is a failed job.
_BAD_PATH = {
    errno.EACCES,
    errno.EISDIR,
    errno.ELOOP,
    errno.ENAMETOOLONG,
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EPERM,
    errno.EROFS,
}


_TAPS = re.compile(r"\[?[-+]?\.?\d[-+.,\deEij]*\]?")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # Abbreviations stay off: a new option would change what they mean in users' scripts.
        super().__init__(**settings, allow_abbrev=False)
        # argparse takes a value such as -0.5,1 or -250k for an option, unless it matches this.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        say(f"{self.prog}: error: {message} (see '{self.prog} --help')")
        raise SystemExit(2)


def main(argv: Sequence[str] | None = None) -> int:
    """Run `ppmeq` with `argv` (default: the process's arguments) and return its exit status."""
    try:
        with _termination_as_interrupt():
            status = _run(sys.argv[1:] if argv is None else list(argv))
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        say("ppmeq: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        _drop_unwritten_output()
        return _BROKEN_PIPE
    except OSError as error:
        _drop_unwritten_output()
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", 2 if error.errno in _BAD_PATH else 1)
    except ValueError as error:
        return _fail(str(error), 2)
    except RuntimeError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory", 1)


def _run(arguments: list[str]) -> int:
    parser = _Parser(
        prog="ppmeq",
        description="Pulse-position modulation over dispersive channels, with a block DFE.",
        epilog="'ppmeq COMMAND --help' lists a command's options. Try 'ppmeq demo' first.",
    )
    parser.add_argument("--version", action="version", version=f"ppmeq {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if arguments[:1] == [name]:
            module = importlib.import_module(f".{name}", __package__)
            command.description = module.__doc__
            module.add_arguments(command)
            chosen = command
    if not arguments:
        parser.print_help(sys.stderr)
        return 2
    try:
        if arguments[0] in _COMMANDS:
            args = chosen.parse_args(_with_taps_joined(arguments[1:]))
        else:
            parser.parse_args(arguments[:1])
            parser.error("the command must come first")
    except SystemExit as stop:
        return int(stop.code or 0)
    return int(module.run(args))


def _with_taps_joined(arguments: list[str]) -> list[str]:
    """Make `--channel 1 0.5` mean `--channel 1,0.5`, unless a file is named 0.5."""
    joined: list[str] = []
    for word in arguments:
        follows_taps = joined[-2:-1] == ["--channel"] and _TAPS.fullmatch(joined[-1])
        if follows_taps and _TAPS.fullmatch(word) and not os.path.lexists(word):
            joined[-1] = f"{joined[-1].rstrip(',')},{word}"
        else:
            joined.append(word)
    return joined


def _fail(message: str, status: int) -> int:
    say(f"ppmeq: error: {message}")
    return status


@contextlib.contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Let `kill` and `timeout` stop a job as cleanly as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _drop_unwritten_output() -> None:
    """Keep Python from complaining at exit about a standard output that takes no more."""
    try:
        sys.stdout.flush()
    except OSError:
        with Path(os.devnull).open("wb") as null:
            os.dup2(null.fileno(), sys.stdout.fileno())
