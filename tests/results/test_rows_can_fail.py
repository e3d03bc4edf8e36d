"""Every experiment of `ppmeq reproduce` notices a broken receiver, or else a broken design."""

import math
import sys

import numpy as np
import pytest
from gnuradio.ppmeq import _native, design
from gnuradio.ppmeq.lab.reproduce import experiments
from reproduced import quick_rows

# The experiments that run a receiver, each with words from those of its rows that do not.
WITH_A_RECEIVER = {
    "klein-duhamel-figure-3": (),
    "klein-duhamel-figure-4": ("distance",),
    "klein-duhamel-figure-5": (),
    "klein-duhamel-figure-6": (),
    "klein-huang-maxima": ("angles of the maxima",),
    "klein-huang-trial": (),
    **{f"stamoulis-example-{example}": () for example in range(1, 9)},
    "thesis-figure-3.4": (),
    "thesis-4.2": ("minima of DD-LMS",),
    "thesis-table-5.1": ("c = ", "exact cost", "eigenvalues"),
    "thesis-table-5.2": ("c = ", "exact cost"),
    "thesis-table-5.3": ("Mean taps",),
    "thesis-5.4.4-trombone": (),
    "xia-ber-zf-dfe": (),
    "xia-ber-mlse": (),
    "xia-5.4.3-quarter-rate": (),
    "xia-5.4.3-third-rate": (),
    "xia-6.4-ber": (),
    "xia-7.3.2": ("theory",),
    "xia-7.3.5": ("theory",),
    "xia-7.4": ("Doppler shift", "channel's change", "singular value"),
    "xia-8.5": ("resistance order",),
    "xia-10.3": ("distance", "energy"),
}
# These differ from their source with a good receiver too, so their numbers must show the damage.
DAMAGE = {
    "klein-duhamel-figure-6": math.isnan,
    "thesis-5.4.4-trombone": lambda percent: percent < 10,
    "xia-10.3": lambda rate: rate > 0.3,
}
# The experiments that only compute, each with the design functions whose channel is then spoiled.
COMPUTATION = {
    "thesis-2.4": ["perfect_linear_equalization"],
    "thesis-3.4": ["perfect_linear_equalization"],
    "xia-2.5.4": ["coding_gain_bounds_db"],
    "xia-3.3": ["squared_free_distance", "combined_code", "coding_gain_db"],
    "xia-3.4-codes": ["squared_free_distance", "coding_gain_db"],
    "xia-3.4-search": ["mlse_code"],
    "xia-4.1.3": ["zf_dfe_code", "block_channel", "squared_free_distance"],
    "xia-4.2.3": ["zf_dfe_code", "mmse_dfe_code", "block_channel"],
    "xia-4.3.4": ["zf_dfe_code", "isi_free_code"],
    "xia-table-4.1": ["zf_dfe_code", "isi_free_code"],
    "xia-5.3": ["rate_crossovers_db"],
    "xia-6.4-rates": ["rate_crossovers_db"],
    "xia-6.4-codes": ["zf_space_time_code", "zf_dfe_code"],
}
# Words from their rows that a slightly wrong design still satisfies, being bounds or choices.
LOOSE = (
    "2.4.2, S2",
    "2.4.4",
    "MMSE gain",
    "MMSE over",
    "D: ZF gain",
    "H(p)",
    ": delay",
    "kappa",
    "most bits",
)
TRANSMITTERS = ("_encoder_", "_modulator_", "_precoder_", "_channel_model_")


def test_no_experiment_is_forgotten():
    assert sorted([*WITH_A_RECEIVER, *COMPUTATION]) == sorted(experiments())


def losing_lock(samples, axis=-1):
    """From the middle on the samples come in a random order, so the decisions are random too."""
    spoiled = np.array(samples)
    view = np.moveaxis(spoiled, axis, 0)
    lost = view[len(view) // 2 :]
    lost[...] = lost[np.random.default_rng(len(lost)).permutation(len(lost))]
    return spoiled


@pytest.fixture
def receivers_used(monkeypatch):
    """Makes every receiver lose lock halfway through each call, and notes which are called."""
    used = set()

    def spoil(owner, name, position, axis=-1):
        original = getattr(owner, name)

        def spoiled(*args, **options):
            used.add(owner.__name__)
            args = [*args[:position], losing_lock(args[position], axis), *args[position + 1 :]]
            return original(*args, **options)

        monkeypatch.setattr(owner, name, spoiled)

    for name, block in vars(_native).items():
        if hasattr(block, "process") and not any(word in name for word in TRANSMITTERS):
            for method in ("process", "equalize", "demodulate", "decode", "estimate"):
                if hasattr(block, method):
                    spoil(block, method, 1)
    spoil(design, "algebraic_blind_symbols", 0, axis=0)
    return used


def without(rows, words):
    """The rows that have none of the words, each of which must be in some row."""
    assert all(any(word in row.quantity for row in rows) for word in words)
    return [row for row in rows if not any(word in row.quantity for word in words)]


@pytest.mark.parametrize("name", WITH_A_RECEIVER)
def test_a_receiver_that_loses_lock_halfway_fails_its_rows(name, receivers_used):
    rows = without(quick_rows(name), WITH_A_RECEIVER[name])
    assert receivers_used
    assert {row.verdict for row in rows} == {"differs"}, [r for r in rows if r.verdict != "differs"]
    if name in DAMAGE:
        assert all(DAMAGE[name](value) for row in rows for value in row.values), rows


def with_a_wrong_channel(name, function):
    """The design for a channel that is too strong and tilted, or too long if only that matters."""
    position = int(name in ("squared_free_distance", "combined_code", "coding_gain_db"))

    def spoiled(*args, **options):
        taps = np.asarray(args[position])
        channel = (taps.T * np.linspace(1.2, 1.4, len(taps))).T
        if name == "perfect_linear_equalization":
            channel = np.convolve(taps, [1, 0.9, 0.8])
        return function(*args[:position], channel, *args[position + 1 :], **options)

    return spoiled


@pytest.mark.parametrize("name", COMPUTATION)
def test_a_wrong_design_fails_the_rows_that_only_compute(name, receivers_used, monkeypatch):
    module = sys.modules[experiments()[name].run.__module__]
    for function in COMPUTATION[name]:
        owner = module if hasattr(module, function) else design
        monkeypatch.setattr(
            owner, function, with_a_wrong_channel(function, getattr(owner, function))
        )
    rows = [row for row in quick_rows(name) if not any(word in row.quantity for word in LOOSE)]
    assert not receivers_used
    assert rows
    assert [row for row in rows if row.verdict == "reproduced"] == []
