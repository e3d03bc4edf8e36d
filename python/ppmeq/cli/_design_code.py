"""`ppmeq design mc`: a modulated code for a channel and a receiver."""

from __future__ import annotations

import argparse
import json
import math
import sys

import numpy as np

from .. import design
from ..design._checks import Array
from ..design._code_checks import MAX_BLOCK_SIZE, code_arguments
from ..design._error_trellis import constellation_points
from ..design.code_file import encode_code
from ..io import OutputFile
from ._console import printable, say
from ._options import integer

OPTIONS = ("samples_per_block", "symbols_per_block", "receiver", "order", "constellation", "starts")

_RECEIVERS = {
    "zf-dfe": ("delay",),
    "mmse-dfe": ("delay", "forward_taps", "feedback_taps"),
    "mlse": ("order", "starts"),
    "isi-free": ("delay", "order"),
}
_DEFAULT_RECEIVER = "mmse-dfe"
_DEFAULT_STARTS = 64
_MANY_STATES = 1 << 16


def add_code_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that `OPTIONS` names."""
    group = parser.add_argument_group(
        "modulated codes", "For mc, --delay counts blocks and --feedback-taps counts symbols."
    )
    size = integer(1, MAX_BLOCK_SIZE)
    group.add_argument("-N", "--samples-per-block", type=size, metavar="N", help="the code's rows")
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


def design_code(args: argparse.Namespace, channel: Array) -> int:
    """Run `ppmeq design mc` on a channel of one tap a sample."""
    receiver = args.receiver or _DEFAULT_RECEIVER
    _check(args, receiver)
    channel, n, k = code_arguments(channel, args.samples_per_block, args.symbols_per_block)
    is_complex = args.complex or np.iscomplexobj(channel)
    constellation = args.constellation or ("qpsk" if is_complex else "bpsk")
    energy = float(np.linalg.norm(channel) ** 2)
    variance = args.noise_variance
    if variance is None:
        bits = k * (2 if constellation == "qpsk" else 1)
        density = energy * n / bits * 10 ** (-args.ebn0 / 10)
        variance = density if is_complex or constellation == "qpsk" else density / 2

    result = _design(args, receiver, channel, constellation, variance)
    figures: dict[str, object] = {
        "receiver": receiver,
        "constellation": constellation,
        "samples_per_block": n,
        "symbols_per_block": k,
        "order": result.code.order,
        "coding_gain_db": (gain := result.coding_gain_db - 10 * math.log10(energy)),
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
    summary = printable(
        f"({n}, {k}) code of order {result.code.order} for {receiver} on {args.channel}: "
        f"coding gain {gain:.2f} dB; {detail}"
    )
    _report(args, result.code, figures, summary)
    return 0


def _check(args: argparse.Namespace, receiver: str) -> None:
    n, k = args.samples_per_block, args.symbols_per_block
    if n is None or k is None:
        raise ValueError("mc needs the size of the code, such as -N 4 -K 2")
    if k > n:
        raise ValueError(f"-K must be at most -N, which is {n}, not {k}")
    for option in ("delay", "forward_taps", "feedback_taps", "order", "starts", "decision"):
        if getattr(args, option) is not None and option not in _RECEIVERS[receiver]:
            raise ValueError(f"--{option.replace('_', '-')} does not go with --receiver {receiver}")


def _design(
    args: argparse.Namespace, receiver: str, channel: Array, constellation: str, variance: float
) -> design.EqualizedCode | design.MlseCode:
    n, k = args.samples_per_block, args.symbols_per_block
    if receiver == "mlse":
        return design.mlse_code(
            channel,
            n,
            k,
            order=args.order or 0,
            constellation=constellation_points(None, constellation == "qpsk"),
            starts=args.starts or _DEFAULT_STARTS,
            seed=args.seed,
        )
    if receiver == "zf-dfe":
        return design.zf_dfe_code(channel, n, k, variance, delay=args.delay)
    if receiver == "isi-free":
        return design.isi_free_code(channel, n, k, variance, order=args.order, delay=args.delay)
    return design.mmse_dfe_code(
        channel,
        n,
        k,
        variance,
        num_blocks_forward=args.forward_taps and -(-args.forward_taps // n),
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
    code: design.PolynomialMatrix,
    figures: dict[str, object],
    summary: str,
) -> None:
    contents = encode_code(code, {"channel": args.channel, **figures})
    if args.output is not None and not (args.json and args.output in ("-", "/dev/stdout")):
        with OutputFile(args.output, [args.channel]) as output:
            output.write(contents)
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
