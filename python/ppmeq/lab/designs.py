"""What `ppmeq design` does: an equalizer or a code for a channel, with the usual defaults."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import design
from .._core.checks import MAX_SPS, channel_taps, choice, whole_number
from .._core.units import decibels, from_decibels
from ..design.codes.limits import MAX_BLOCK_SIZE
from ..design.codes.space_time import antenna_taps
from ..design.equalizers.sizes import default_sizes
from ..design.equalizers.window import MAX_TAPS
from . import channels

#: The kinds of `design_dfe` and the receivers of `design_code`, with the options that each takes.
DFE_KINDS = {
    "dfe": ("num_taps_forward", "num_taps_feedback", "delay", "decision"),
    "zf": (),
    "scalar": ("num_taps_forward", "num_taps_feedback", "delay", "decision"),
}
CODE_RECEIVERS = {
    "zf-dfe": ("delay",),
    "mmse-dfe": ("num_taps_forward", "num_taps_feedback", "delay"),
    "mlse": ("memory", "starts"),
    "isi-free": ("delay", "memory"),
}


@dataclass(frozen=True, eq=False)
class CodeDesign:
    """The result of `design_code`.

    Attributes:
        code: for the encoder block or `Waveform.coded`.
        taps: for the constellation DFE block; None for "mlse", which needs only the channel.
        figures: what `ppmeq design mc --json` prints. Its "coding_gain_db" is for the channel
            scaled to unit energy per receive antenna.
    """

    code: design.PolynomialMatrix
    taps: design.ConstellationDfeTaps | None
    figures: dict[str, Any]


def design_dfe(
    channel: ArrayLike,
    signal_set: design.SignalSet | str = "ppm8",
    kind: str = "dfe",
    *,
    sps: int = 1,
    ebn0_db: float = 15.0,
    noise_variance: float | None = None,
    **options: Any,
) -> tuple[design.BlockDfeTaps, float]:
    """Taps for the block DFE block, and the noise variance that they were designed for.

    Args:
        channel: the samples received for one unit pulse; complex for complex samples.
        signal_set: a `SignalSet`, or a name and an order such as "biortho16".
        kind: "dfe" is `mmse_block_dfe`, "zf" is `zf_block_dfe`, and "scalar" is
            `mmse_scalar_dfe` in block form.
        sps: samples per chip.
        ebn0_db: the received Eb/N0, which sets the noise unless `noise_variance` is given.
        options: `num_taps_forward`, `num_taps_feedback`, `delay` and `decision`, as for
            `mmse_block_dfe`. By default the filters suit the length of the channel.
    """
    takes = DFE_KINDS[choice("kind", kind, list(DFE_KINDS))]
    given = _given(options, takes, f"{kind} leaves no choice of `{{}}`")
    signals = design.SignalSet.parse(signal_set) if isinstance(signal_set, str) else signal_set
    carried = None if signal_set == f"ppm{signals.order}" else signals
    taps = channel_taps(channel, MAX_TAPS)
    taps = taps.astype(np.result_type(taps, signals.matrix))
    whole_number("sps", sps, 1, MAX_SPS)
    if (noise := noise_variance) is None:
        energy = channels.received_energy(signals, taps, sps)
        noise = energy * channels.noise_variance(signals, ebn0_db, not np.iscomplexobj(taps))

    if kind == "zf":
        if sps != 1:
            raise ValueError("zero forcing needs one sample per chip")
        return design.zf_block_dfe(taps, signals.order, noise, signal_set=carried), noise
    forward, feedback = default_sizes(signals, len(taps), sps)
    sizes = {"num_taps_forward": forward, "num_taps_feedback": feedback, "sps": sps}
    given = sizes | given | {"noise_variance": noise}
    if kind == "dfe":
        return design.mmse_block_dfe(taps, signals.order, signal_set=carried, **given), noise
    if given.pop("decision", "largest") != "largest":
        raise ValueError("the scalar DFE has no whitened decision")
    return design.mmse_scalar_dfe(taps, signals, **given).to_block(), noise


def design_code(
    channel: design.PolynomialMatrix | ArrayLike,
    samples_per_block: int,
    symbols_per_block: int,
    receiver: str = "mmse-dfe",
    *,
    constellation: str | None = None,
    complex_samples: bool = False,
    ebn0_db: float = 15.0,
    noise_variance: float | None = None,
    seed: int = 0,
    **options: Any,
) -> CodeDesign:
    """An (N, K) modulated code for a channel and a receiver.

    Args:
        channel: one tap per sample. For the two DFEs it may also have the shape (taps, receive
            antennas, transmit antennas), and N then counts the samples of all transmit antennas.
        receiver: "zf-dfe", "mmse-dfe", "mlse" or "isi-free", for the designs `zf_dfe_code`,
            `mmse_dfe_code`, `mlse_code` and `isi_free_code`.
        constellation: "bpsk" or "qpsk"; by default "bpsk" only if the samples are real.
        complex_samples: makes samples complex even though the channel is real.
        ebn0_db: the transmitted Eb/N0 times the channel's energy per receive antenna. It sets the
            noise unless `noise_variance` is given.
        seed: of the search for "mlse".
        options: those of `CODE_RECEIVERS[receiver]`. `num_taps_forward` counts samples and
            `num_taps_feedback` symbols; `delay` and `memory` count blocks.
    """
    takes = CODE_RECEIVERS[choice("receiver", receiver, list(CODE_RECEIVERS))]
    given = _given(options, takes, f"`{{}}` does not go with `receiver` {receiver}")
    taps = antenna_taps(channel)
    n, k, (receive, transmit) = samples_per_block, symbols_per_block, taps.shape[1:]
    _check_sizes(n, k, receive, transmit)
    if receive * transmit > 1 and not receiver.endswith("dfe"):
        raise ValueError(f"`receiver` {receiver} is for one antenna on each side")
    is_complex = complex_samples or np.iscomplexobj(taps)
    name = constellation or ("qpsk" if is_complex else "bpsk")
    points = design.constellation_points(name)
    energy = float(np.linalg.norm(taps.ravel()) ** 2)
    if (noise := noise_variance) is None:
        n0 = energy / receive * n / (k * math.log2(len(points))) * from_decibels(-ebn0_db)
        noise = n0 if is_complex or np.iscomplexobj(points) else n0 / 2

    result: design.EqualizedCode | design.MlseCode
    if receiver == "mlse":
        result = design.mlse_code(taps.ravel(), n, k, constellation=points, seed=seed, **given)
    elif receiver == "isi-free":
        result = design.isi_free_code(taps.ravel(), n, k, noise, **given)
    else:
        for name_of_filter, block in (("forward", n // transmit * receive), ("feedback", k)):
            if (count := given.pop(f"num_taps_{name_of_filter}", None)) is not None:
                given[f"num_blocks_{name_of_filter}"] = -(-count // block)
        make = design.zf_space_time_code if receiver == "zf-dfe" else design.mmse_space_time_code
        result = make(taps, n // transmit, k, noise, **given)
    if not math.isfinite(result.coding_gain_db):
        raise ValueError("a symbol does not reach this receiver; change `delay`, or lower K")

    figures = {
        "receiver": receiver,
        "constellation": name,
        **code_sizes(result.code),
        "coding_gain_db": result.coding_gain_db - decibels(energy / receive),
        "channel_energy": energy,
    }
    if isinstance(result, design.MlseCode):
        figures["squared_free_distance"] = result.squared_free_distance / energy
        figures |= {"num_states": result.num_states, "starts": result.starts}
        return CodeDesign(result.code, None, figures)
    figures |= {"noise_variance": noise, "delay": result.taps.delay, "mse": result.taps.mse}
    if isinstance(channel, design.PolynomialMatrix) or np.ndim(channel) > 1:
        figures |= {"num_transmit_antennas": transmit, "num_receive_antennas": receive}
    return CodeDesign(result.code, result.taps, figures)


def code_sizes(code: design.PolynomialMatrix) -> dict[str, int]:
    """A code's sizes as reports give them. "order" is the name of "memory" in release 0.1."""
    sizes = {"samples_per_block": code.rows, "symbols_per_block": code.columns}
    return sizes | {"memory": code.memory, "order": code.memory}


def _given(options: dict[str, Any], takes: tuple[str, ...], refusal: str) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in takes:
            raise ValueError(refusal.format(name))
    return given


def _check_sizes(n: int, k: int, receive: int, transmit: int) -> None:
    most = MAX_BLOCK_SIZE // max(receive, transmit) * transmit
    if whole_number("samples_per_block", n, 1, most) % transmit:
        raise ValueError(
            f"samples_per_block must be a multiple of the {transmit} transmit antennas, not {n}"
        )
    if k > n:
        raise ValueError(f"symbols_per_block must be at most samples_per_block, {n}, not {k}")
    received = n // transmit * receive
    if whole_number("symbols_per_block", k, 1, n) > received:
        raise ValueError(f"symbols_per_block must be at most the {received} samples received")
