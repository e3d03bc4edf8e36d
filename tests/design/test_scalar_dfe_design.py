import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from gnuradio.ppmeq.design import ScalarDfeTaps, SignalSet
from reference import scalar_dfe as reference
from signal_set_cases import SETS

SMALL = [name for name, signals in SETS.items() if signals.order <= 8]
CHANNELS = {"real": np.array([0.6, -0.7, 0.3, 0.2]), "complex": np.array([0.5, 0.7j, -0.3 + 0.3j])}


@pytest.mark.parametrize(("kind", "sps"), [("real", 1), ("complex", 2)])
@pytest.mark.parametrize("name", SMALL)
def test_the_design_is_the_least_squares_fit_and_predicts_its_error(name, kind, sps, rng):
    signals, channel = SETS[name], CHANNELS[kind]
    taps = design.mmse_scalar_dfe(channel, signals, 7, 3, 0.05, sps=sps)
    sent = rng.integers(0, signals.order, 3000)
    samples = reference.transmit(signals, sent, channel, 0.05, rng, sps)
    least, measured = reference.least_squares(taps, samples, sent)
    assert measured < 1.02 * least  # fitting 17 values to 3000 symbols gains under 1%
    assert measured == pytest.approx(taps.mse, rel=0.1)


@pytest.mark.parametrize(("kind", "sps", "feedback"), [("real", 1, 5), ("complex", 2, 0)])
@pytest.mark.parametrize("name", SETS)
def test_the_block_form_makes_the_same_decisions(name, kind, sps, feedback, rng):
    signals, channel = SETS[name], CHANNELS[kind]
    taps = design.mmse_scalar_dfe(channel, signals, 9, feedback, 0.2, sps=sps)
    sent = rng.integers(0, signals.order, 500)
    samples = reference.transmit(signals, sent, channel, 0.4 * signals.energy, rng, sps)
    real = not np.iscomplexobj(samples)
    decided = ppmeq.scalar_dfe(taps=taps, real=real).process(samples)
    assert np.array_equal(decided, ppmeq.block_dfe(taps.to_block(), real=real).process(samples))
    assert 0 < np.mean(decided != sent[: len(decided)]) < 1 - 1 / signals.order


def test_bpsk_gives_the_textbook_linear_equalizer():
    channel = CHANNELS["real"]
    matrix = np.array([np.convolve(spike, channel) for spike in np.eye(9)])
    wiener = np.linalg.solve(matrix @ matrix.T + 0.1 * np.eye(9), matrix)
    taps = design.mmse_scalar_dfe(channel, "biortho2", 9, 0, 0.1)
    assert taps.delay == np.argmax(np.sum(matrix * wiener, axis=0))
    np.testing.assert_allclose(taps.forward, wiener[:, taps.delay], atol=1e-10)


@pytest.mark.parametrize("name", ["ppm4", "biortho6", "simplex5"])
def test_a_block_dfe_with_the_same_window_is_at_least_as_good(name):
    signals, channel = SETS[name], CHANNELS["real"]
    scalar = design.mmse_scalar_dfe(channel, signals, 8, 4, 0.01).to_block()
    sizes = scalar.num_taps_forward, scalar.num_taps_feedback
    block = design.mmse_block_dfe(channel, signals.order, *sizes, 0.01, signal_set=signals)
    assert block.mse <= scalar.mse


@pytest.mark.parametrize(
    ("signals", "structure", "least"),
    [
        (SignalSet("biorthogonal", [[1], [0]]), "scalar", 4),  # Nh - 1, section 2.4.1
        (SignalSet.parse("ppm2"), "scalar", 5),  # Nh, section 2.4.3
        (SignalSet("biorthogonal", [[1, 0], [0, 1], [1, 0], [0, -1]]), "block", 4),  # 3.45
        (SignalSet.parse("simplex3"), "block", 8),  # (Nh - 1)(N - 1): no mean to cancel
    ],
)
def test_the_length_condition_is_where_the_noise_free_error_vanishes(
    signals, structure, least, rng
):
    channel = rng.normal(size=5)
    short, enough = (
        design.perfect_linear_equalization(
            channel, signals.order, taps, signal_set=signals, structure=structure
        )
        for taps in (least - 1, least)
    )
    assert (short.failed, short.sufficient_taps) == ("length", least)
    assert enough
    assert enough.failed is None
    if structure == "scalar":
        taps = design.mmse_scalar_dfe(channel, signals, least, 0, 0, delay=enough.delays[0])
    else:
        taps = design.mmse_block_dfe(channel, signals.order, least, 0, 0, signal_set=signals)
    assert taps.mse < 1e-9


@pytest.mark.parametrize(
    ("signals", "structure"),
    [
        (SignalSet.parse("ppm3"), "scalar"),
        (SignalSet.parse("biortho8"), "block"),
        (SETS["shortest-simplex"], "block"),
    ],
)
def test_a_set_with_no_spare_chips_fails_the_source_condition(signals, structure):
    verdict = design.perfect_linear_equalization(
        [1, 0.9], signals.order, 20, signal_set=signals, structure=structure
    )
    assert (verdict.failed, verdict.sufficient_taps) == ("source", None)
    assert "source condition" in verdict.reason


def test_a_complex_channel_gives_a_real_set_the_room_that_it_lacks():
    assert design.perfect_linear_equalization([1, 0.9j, 0.5], 4, 6, signal_set="biortho")


@pytest.mark.parametrize("structure", ["scalar", "block"])
def test_subchannels_with_a_common_root_fail_the_disparity_condition(structure):
    channel = np.convolve([1, 0, -0.95], [1, 0.5])
    verdict = design.perfect_linear_equalization(
        channel, 2, 12, signal_set=SignalSet("biorthogonal", [[1], [0]]), structure=structure
    )
    assert verdict.failed == "disparity"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.mmse_scalar_dfe([1], "ppm4", 0, 0, 0.1), "num_taps_forward"),
        (lambda: design.mmse_scalar_dfe([1], "ppm4", 4, 0, -1), "noise_variance"),
        (lambda: design.mmse_scalar_dfe([1], "ppm4", 4, 0, 0.1, delay=9), "delay"),
        (lambda: design.perfect_linear_equalization([1], 4, 4, structure="iir"), "structure"),
        (lambda: ScalarDfeTaps(SETS["ppm4"], [1], [1j], 0), "feedback"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
