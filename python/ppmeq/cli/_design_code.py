"""`ppmeq design mc`: a modulated code for a channel and a receiver."""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import sys
from pathlib import Path

import numpy as np

from .. import design
from .._core.checks import Array
from ..design.codes.limits import MAX_BLOCK_SIZE
from ..design.codes.space_time import antenna_taps
from ..io import OutputFile
from ..io.code_file import encode_code
from ..io.taps_file import encode_taps
from ._console import printable, say
from ._options import integer

OPTIONS = (
    "samples_per_block",
    "symbols_per_block",
    "receiver",
    "order",
    "constellation",
    "starts",
    "antenna_channel",
    "save_taps",
)

_RECEIVERS = {
    "zf-dfe": ("delay", "antenna_channel", "save_taps"),
    "mmse-dfe": ("delay", "forward_taps", "feedback_taps", "antenna_channel", "save_taps"),
    "mlse": ("order", "starts"),
    "isi-free": ("delay", "order", "save_taps"),
}
_STANDARD_OUTPUT = ("-", "/dev/stdout")
_DEFAULT_RECEIVER = "mmse-dfe"
_DEFAULT_STARTS = 64
_MANY_STATES = 1 << 16


def add_code_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that `OPTIONS` names."""
    group = parser.add_argument_group(
        "modulated codes", "For mc, --delay counts blocks and --feedback-taps counts symbols."
    )
    size = integer(1, MAX_BLOCK_SIZE)
    group.add_argument(
        "-N",
        "--samples-per-block",
        type=size,
        metavar="N",
        help="the code's rows, for all antennas",
    )
    group.add_argument("-K", "--symbols-per-block", type=size, metavar="K", help="its columns")
    group.add_argument(
        "--receiver",
        choices=tuple(_RECEIVERS),
        help=f"what the code is for (default: {_DEFAULT_RECEIVER})",
    )
    group.add_argument(
        "--order",
        type=integer(0, 256),
        metavar="P",
        help="the code's memory in blocks (default: 0 for mlse, and enough for isi-free)",
    )
    group.add_argument(
        "--constellation",
        choices=("bpsk", "qpsk"),
        help="default: bpsk for a real channel and qpsk for a complex one",
    )
    group.add_argument(
        "--starts",
        type=integer(1, 100_000),
        metavar="S",
        help=f"starts of the search for mlse (default: {_DEFAULT_STARTS})",
    )
    group.add_argument("--save-taps", metavar="FILE", help="save the receiver's taps too")


def design_code(args: argparse.Namespace, channel: Array) -> int:
    """Run `ppmeq design mc` on a channel of one tap, or one matrix of taps, a sample."""
    receiver = args.receiver or _DEFAULT_RECEIVER
    _check(args, receiver)
    channel, n, k = antenna_taps(channel), args.samples_per_block, args.symbols_per_block
    _, receive, transmit = channel.shape
    _check_antennas(n, k, receive, transmit)
    is_complex = args.complex or np.iscomplexobj(channel)
    constellation = args.constellation or ("qpsk" if is_complex else "bpsk")
    energy = float(np.linalg.norm(channel.ravel()) ** 2)
    level = energy / receive  # 1 by Xia, (6.1.4)
    variance = args.noise_variance
    if variance is None:
        bits = k * (2 if constellation == "qpsk" else 1)
        density = level * n / bits * 10 ** (-args.ebn0 / 10)
        variance = density if is_complex or constellation == "qpsk" else density / 2

    result = _design(args, receiver, channel, constellation, variance)
    figures: dict[str, object] = {
        "receiver": receiver,
        "constellation": constellation,
        "samples_per_block": n,
        "symbols_per_block": k,
        "order": result.code.order,
        "coding_gain_db": (gain := result.coding_gain_db - 10 * math.log10(level)),
        "channel_energy": energy,
    }
    if not math.isfinite(gain):
        raise ValueError("a symbol does not reach this receiver; change --delay, or lower -K")
    if isinstance(result, design.MlseCode):
        distance, states = result.squared_free_distance / energy, result.num_states
        figures |= {
            "squared_free_distance": distance,
            "num_states": states,
            "starts": result.starts,
        }
        detail = f"squared free distance {distance:.6g} with {constellation}; {states} states"
        _warn_of_limits(result, args.starts or _DEFAULT_STARTS)
    else:
        taps = result.taps
        figures |= {"noise_variance": variance, "delay": taps.delay, "mse": taps.mse}
        detail = f"delay {taps.delay}; noise variance {variance:.3g}; predicted MSE {taps.mse:.3g}"
    if args.antenna_channel:
        figures |= {"num_transmit_antennas": transmit, "num_receive_antennas": receive}
        detail = (
            f"{result.coding_gain_db:.2f} dB at the level given; "
            f"{transmit} transmit and {receive} receive antennas; {detail}"
        )
    summary = printable(
        f"({n}, {k}) code of order {result.code.order} for {receiver} on {_source(args)}: "
        f"coding gain {gain:.2f} dB; {detail}"
    )
    _report(args, result, figures, summary)
    return 0


def _check(args: argparse.Namespace, receiver: str) -> None:
    n, k = args.samples_per_block, args.symbols_per_block
    if n is None or k is None:
        raise ValueError("mc needs the size of the code, such as -N 4 -K 2")
    if k > n:
        raise ValueError(f"-K must be at most -N, which is {n}, not {k}")
    for option in sorted({"decision"}.union(*_RECEIVERS.values())):
        if getattr(args, option) is not None and option not in _RECEIVERS[receiver]:
            raise ValueError(f"--{option.replace('_', '-')} does not go with --receiver {receiver}")
    if args.save_taps in _STANDARD_OUTPUT:
        raise ValueError("--save-taps needs a file; standard output is for the code")
    if (
        args.save_taps
        and args.output
        and Path(args.save_taps).resolve() == Path(args.output).resolve()
    ):
        raise ValueError("--save-taps and --output must be two files")


def _check_antennas(n: int, k: int, receive: int, transmit: int) -> None:
    if n % transmit:
        raise ValueError(f"-N must be a multiple of the {transmit} transmit antennas, not {n}")
    if k > (received := n // transmit * receive):
        raise ValueError(f"-K must be at most the {received} samples received a block, not {k}")
    if received > MAX_BLOCK_SIZE:
        most = MAX_BLOCK_SIZE // receive * transmit
        raise ValueError(f"-N must be at most {most} for these antennas, not {n}")


def _source(args: argparse.Namespace) -> str:
    return str(args.antenna_channel or args.channel)


def _design(
    args: argparse.Namespace, receiver: str, channel: Array, constellation: str, variance: float
) -> design.EqualizedCode | design.MlseCode:
    n, k = args.samples_per_block, args.symbols_per_block
    _, receive, transmit = channel.shape
    length = n // transmit
    if receiver == "mlse":
        return design.mlse_code(
            channel.ravel(),
            n,
            k,
            memory=args.order or 0,
            constellation=constellation,
            starts=args.starts or _DEFAULT_STARTS,
            seed=args.seed,
        )
    if receiver == "zf-dfe":
        return design.zf_space_time_code(channel, length, k, variance, delay=args.delay)
    if receiver == "isi-free":
        return design.isi_free_code(
            channel.ravel(), n, k, variance, memory=args.order, delay=args.delay
        )
    return design.mmse_space_time_code(
        channel,
        length,
        k,
        variance,
        num_blocks_forward=args.forward_taps and -(-args.forward_taps // (length * receive)),
        num_blocks_feedback=args.feedback_taps and -(-args.feedback_taps // k),
        delay=args.delay,
    )


def _warn_of_limits(result: design.MlseCode, starts: int) -> None:
    if result.starts < starts:
        say(f"ppmeq: the search reached its limit of work after {result.starts} of {starts} starts")
    if result.num_states > _MANY_STATES:
        say(
            f"ppmeq: this gain needs a trellis of {result.num_states} states, too many to decode "
            "in real time; fewer states or a DFE may lose some of it"
        )


def _report(
    args: argparse.Namespace,
    result: design.EqualizedCode | design.MlseCode,
    figures: dict[str, object],
    summary: str,
) -> None:
    code, notes = result.code, {"channel": _source(args), **figures}
    contents = encode_code(code, notes)
    files = {}
    if args.save_taps is not None and isinstance(result, design.EqualizedCode):
        files[args.save_taps] = encode_taps(result.taps, notes)
    if args.output is not None and not (args.json and args.output in _STANDARD_OUTPUT):
        files[args.output] = contents
    with contextlib.ExitStack() as stack:  # a code is never left beside another's taps
        for path, data in files.items():
            stack.enter_context(OutputFile(path, [_source(args)])).write(data)
    if args.json:
        document = json.loads(contents)
        del document["notes"]
        sys.stdout.write(json.dumps({**figures, **document}) + "\n")
    if args.json or args.output is not None:
        say(summary)
        return
    print(summary)
    for power, matrix in enumerate(np.round(code.coefficients, 4) + 0.0):
        print(f"\nG[{power}], one row a sample, one column a symbol:")
        print("\n".join("".join(f"  {value: .4f}" for value in row) for row in matrix))
