"""Signal sets and their block DFE designs, against chapters 1 and 3 of Klein's thesis."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
from gnuradio.ppmeq import design
from gnuradio.ppmeq.design import SignalSet
from reference import signal_sets as thesis
from signal_set_cases import SETS

CHANNELS = {
    "real": np.array([0.6, -1, 0.4, 0.3]),
    "complex": np.array([0.5, 0.8j, -0.3, 0.2 + 0.1j]),
}
every_set = pytest.mark.parametrize("signals", SETS.values(), ids=SETS)
every_channel = pytest.mark.parametrize("channel", CHANNELS.values(), ids=CHANNELS)


def test_the_named_sets_are_the_documented_matrices():
    hadamard = scipy.linalg.hadamard(8) / np.sqrt(8)
    expected = {
        "ppm3": np.eye(3),
        "biortho4": [[1, 0], [0, 1], [-1, 0], [0, -1]],
        "simplex4": (np.eye(4) - 1 / 4) / np.sqrt(3 / 4),
        "walsh8": hadamard,
        "biwalsh16": np.vstack([hadamard, -hadamard]),
        "fsk5": scipy.linalg.dft(5, "sqrtn").conj(),
    }
    for name, symbols in expected.items():
        signals = SignalSet.parse(name)
        np.testing.assert_allclose(signals.symbols, symbols, atol=1e-12)
        assert (signals.order, signals.chips) == np.shape(symbols)
        assert signals.energy == pytest.approx(1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: SignalSet("simplex", np.eye(2)), "kind"),
        (lambda: SignalSet("orthogonal", [1, 0]), "2-dimensional"),
        (lambda: SignalSet("orthogonal", [[1]]), "order"),
        (lambda: SignalSet("orthogonal", np.zeros((2, 2))), "not orthogonal"),
        (lambda: SignalSet("orthogonal", [[1, 0], [0, 2]]), "not orthogonal"),
        (lambda: SignalSet("biorthogonal", [[1, 1], [0, 1]]), "not biorthogonal"),
        (lambda: SignalSet("biorthogonal", np.eye(129)), "order"),
        (lambda: SignalSet("transorthogonal", np.eye(3)), "I - 1/M"),
        (lambda: SignalSet.parse("walsh6"), "power of two"),
        (lambda: SignalSet.parse("biortho5"), "even"),
        (lambda: SignalSet.parse("qam16"), "one of ppm"),
        (lambda: SignalSet.parse("ppm"), "as in biortho8"),
        (lambda: design.mmse_block_dfe([1], 4, 4, 0, 0.1, signal_set="fsk8"), "order"),
        (lambda: replace(design.zf_block_dfe([1], 4), signal_set=SETS["qpsk"]), "2 columns"),
    ],
)
def test_a_wrong_set_is_refused_with_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@every_set
@every_channel
@pytest.mark.parametrize(("lags", "delay"), [(0, 1), (1, 0), (2, 1)])
def test_the_mmse_design_is_that_of_the_thesis(signals, channel, lags, delay):
    forward = 2 * signals.chips + 1
    sizes = signals.order, forward, lags * signals.columns
    taps = design.mmse_block_dfe(
        channel, *sizes, 0.05, delay=delay, feedback="min_norm", bias=False, signal_set=signals
    )
    f, g, mse = thesis.mmse(signals, channel, forward, lags, 0.05, delay)
    np.testing.assert_allclose(taps.forward, f, atol=1e-9)
    np.testing.assert_allclose(taps.feedback, g, atol=1e-9)
    assert taps.mse == pytest.approx(mse)


def test_equation_3_25_as_printed_needs_n_times_the_noise():
    signals, channel, variance = SETS["biwalsh8"], CHANNELS["real"], 0.1
    h = thesis.effective_channel(signals, channel, 8, 3)
    taps = design.mmse_block_dfe(channel, 8, 8, 0, variance, delay=1, signal_set=signals)

    def printed(noise):
        return np.linalg.solve(h @ h.T + noise * np.eye(8), h[:, 4:8])

    f = printed(variance)
    mse = np.sum((h.T @ f - np.eye(12)[:, 4:8]) ** 2) / 4 + variance * np.sum(f**2)
    assert mse > 1.1 * taps.mse
    np.testing.assert_allclose(printed(4 * variance), taps.forward, atol=1e-12)


@every_set
def test_the_default_delay_has_the_least_mse(signals):
    arguments = CHANNELS["real"], signals.order, 3 * signals.chips, signals.columns, 0.02
    errors = [design.mmse_block_dfe(*arguments, delay=d, signal_set=signals).mse for d in range(4)]
    assert design.mmse_block_dfe(*arguments, signal_set=signals).mse <= min(errors) * (1 + 1e-8)


@every_set
@pytest.mark.parametrize("channel", [[2.0], [1, -0.6, 0.3, 0.1, 0], [1j, 0.5, -0.2j]])
def test_zero_forcing_leaves_only_the_predicted_noise(signals, channel, rng):
    taps = design.zf_block_dfe(channel, signals.order, 0.01, signal_set=signals)
    sent = rng.integers(0, signals.order, 3000)
    wanted = thesis.targets(signals)[sent]
    clean = thesis.block_dfe(thesis.received(sent[:50], signals, channel), taps, sent)[0]
    np.testing.assert_allclose(clean, wanted[:50], atol=1e-5)
    noisy = thesis.block_dfe(thesis.received(sent, signals, channel, 0.01, rng), taps, sent)[0]
    # The mean of 3000 squares has a deviation of 2.6% at most.
    assert np.sum((noisy - wanted) ** 2) / len(sent) == pytest.approx(taps.mse, rel=0.1)


def test_a_redesign_keeps_the_signal_set():
    taps = design.mmse_block_dfe([1, 0.5], 6, 12, 3, 0.1, delay=2, signal_set=SETS["tall"])
    again = design.redesign_block_dfe(taps, [0.7], 0.1)
    assert again.signal_set is SETS["tall"]
    assert again.mse == pytest.approx(thesis.mmse(SETS["tall"], [0.7], 12, 1, 0.1, 2)[2])
