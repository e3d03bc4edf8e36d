"""A wrong size or None raises an exception, and every size that is accepted works."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from hypothesis import given, settings
from hypothesis import strategies as st

pytestmark = pytest.mark.sweep

TAPS = design.mmse_block_dfe([1, 0.5j], 4, 8, 4, 0.1, delay=1)
DFE = {"order": 4, "num_taps_forward": 8, "num_taps_feedback": 4}
MODULATOR = {"order": 8, "sps": 2, "pulse_taps": [1, 1]}

REFUSED = [
    (ppmeq.ppm_modulator_bf, {"order": 2}, {"order": [1, 257], "sps": [0, 65]}),
    (ppmeq.ppm_slicer_cb, {"order": 2}, {"order": [-1, 257], "sps": [0, 65]}),
    (ppmeq.bits_to_symbols_bb, {}, {"order": [0, 3, 512]}),
    (ppmeq.symbols_to_bits_bb, {}, {"order": [1, 6]}),
    (
        ppmeq.block_dfe_cb,
        DFE,
        {
            "order": [0, 257],
            "num_taps_forward": [0, -1, 2**31 - 1],
            "num_taps_feedback": [-1, 2**31 - 1],
            "sps": [0, 2**31 - 1],
            "delay": [-1, 2**31 - 1],
            "algorithm": ["cma"],
            "decision": [""],
            "step_size": [-0.1, 2, np.nan],
            "tracking_step_size": [-0.1, np.inf],
            "training_sequence": [[4], [-1], [0.5], [256]],
            "update_period": [0, 33],
        },
    ),
    (
        ppmeq.ppm_frame_modulator_c,
        MODULATOR,
        {
            "order": [3],
            "sps": [0, 17],
            "pulse_taps": [[], [0], [np.nan], [1] * 129],
            "gap": [-1],
            "signal_set": ["qam"],
            "amplitude": [1.1, np.nan],
        },
    ),
    (
        ppmeq.ppm_frame_demodulator_f,
        {},
        {
            "order": [0, 3, 512],
            "sps": [0, 17],
            "delay_spread": [-1, 65],
            "max_carrier_offset": [-0.1, 0.3, np.nan],
            "sample_rate": [-1],
            "signal_set": ["fsk"],
        },
    ),
    (ppmeq.ppm_transmitter, {}, {"order": [5], "sps": [1, 1e6], "pulse": ["sinc"], "rolloff": [0]}),
    (ppmeq.ppm_receiver, {}, {"order": [5], "sps": [0], "delay_spread": [100]}),
]
CASES = [
    pytest.param(block, good, name, values, id=f"{block.__name__}-{name}")
    for block, good, bad in REFUSED
    for name, values in bad.items()
]


@pytest.mark.parametrize(("block", "good", "name", "values"), CASES)
def test_a_value_out_of_range_is_refused_by_name(block, good, name, values):
    for value in values:
        with pytest.raises(ValueError, match=name):
            block(**(good | {name: value}))
    if name not in ("delay", "tracking_step_size", "update_period"):
        with pytest.raises((TypeError, ValueError)):
            block(**(good | {name: None}))


@pytest.mark.parametrize(
    ("taps", "cause"),
    [
        (None, "BlockDfeTaps"),
        ([1, 2, 3], "BlockDfeTaps"),
        (replace(TAPS, delay=0), "delay 1"),
        (replace(TAPS, forward=TAPS.forward[1:]), "8 x 4"),
        (replace(TAPS, feedback=TAPS.feedback[:0]), "4 x 4"),
        (replace(TAPS, forward=TAPS.forward * 1e60), "finite"),
        (replace(TAPS, error_covariance=-np.eye(4)), "positive semidefinite"),
        (replace(TAPS, error_covariance=np.eye(4)[:2]), "error_covariance"),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_wrong_taps_are_refused_and_change_nothing(taps, cause):
    dfe = ppmeq.block_dfe_cb(TAPS)
    with pytest.raises((TypeError, ValueError), match=cause):
        dfe.set_taps(taps)
    np.testing.assert_allclose(dfe.taps().forward, TAPS.forward, atol=1e-6)


def test_a_float_block_refuses_complex_taps_and_samples():
    with pytest.raises(ValueError, match="real"):
        ppmeq.block_dfe_fb(TAPS)
    with pytest.raises(TypeError, match="real"):
        ppmeq.block_dfe_fb(**DFE).process(np.ones(8, complex))


@pytest.mark.parametrize("samples", [None, "text", 3.0, np.ones((2, 2)), [None]])
def test_samples_that_are_no_array_are_refused(samples):
    with pytest.raises(TypeError, match="samples"):
        ppmeq.block_dfe_cb(TAPS).process(samples)
    with pytest.raises(TypeError, match="samples"):
        ppmeq.ppm_frame_demodulator_c().process(samples)


@settings(max_examples=150)
@given(
    real=st.booleans(),
    order=st.integers(2, 40) | st.sampled_from([255, 256]),
    forward=st.integers(1, 70),
    feedback=st.integers(0, 50),
    sps=st.integers(1, 3),
    delay=st.none() | st.integers(0, 9),
    algorithm=st.sampled_from(["nlms", "lms", "fixed"]),
    training=st.integers(0, 40),
    count=st.integers(0, 9000),
)
def test_a_dfe_of_any_size_gives_a_valid_symbol_for_each_one_sent(
    real, order, forward, feedback, sps, delay, algorithm, training, count
):
    rng = np.random.default_rng(count)
    known = rng.integers(0, order, training)
    dfe = ppmeq.block_dfe(
        order,
        forward,
        feedback,
        sps,
        delay=delay,
        algorithm=algorithm,
        training_sequence=known,
        real=real,
    )
    decided = np.r_[dfe.process(rng.normal(0, 3, count)), dfe.flush()]
    assert len(decided) == count // (order * sps)
    assert np.all(decided < order)


@settings(max_examples=60)
@given(
    bits=st.integers(1, 8),
    sps=st.integers(1, 16),
    real=st.booleans(),
    delay_spread=st.integers(0, 64),
    payload=st.binary(max_size=40),
    lead=st.integers(0, 3000),
    name=st.sampled_from(["ppm", "biortho", "simplex", "walsh", "biwalsh", "fsk"]),
)
def test_a_link_of_any_size_carries_its_frame(bits, sps, real, delay_spread, payload, lead, name):
    real = real and name != "fsk"
    waveform = ppmeq.Waveform(1 << bits, sps, "rect" if real or sps == 1 else "rrc", real, name)
    samples = np.pad(waveform.modulator(gap=0).process(payload), (lead, 0))
    demodulator = waveform.demodulator(delay_spread=delay_spread, keep_metrics=True)
    frames = demodulator.process(samples) + demodulator.flush()
    assert [(frame.payload, frame.crc_ok) for frame in frames] == [(payload, True)]
