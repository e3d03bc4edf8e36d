"""The tuner, against signals that have a closed form at any instant."""

import numpy as np
import pytest
from flowgraphs import Output, run, tag
from gnuradio import ppmeq


def whole(block, samples):
    return np.concatenate([block.process(samples), block.flush()])


def tones(frequencies, rate, count, carrier=0.0):
    """A sum of tones with unit power, sampled from time 0."""
    times = np.arange(count) / rate
    phases = np.outer(times, np.add(frequencies, carrier)) + np.arange(len(frequencies)) ** 2 / 7
    return np.exp(2j * np.pi * phases).sum(axis=1) / np.sqrt(len(frequencies))


def middle(samples):
    return samples[len(samples) // 4 : -len(samples) // 4]


def decibels(samples):
    return 10 * np.log10(np.mean(np.abs(middle(samples)) ** 2))


@pytest.mark.parametrize(
    ("kinds", "rates", "carriers"),
    [
        ("cc", (2.4e6, 1e6), (300e3, 0)),
        ("cc", (1.4, 2), (0, 0)),
        ("cc", (1, 1), (-0.2, 0.1)),
        ("cc", (2, 100.3), (0, -31)),
        ("cc", (3001.7, 2), (-1234.5, 0)),
        ("ff", (44100, 48000), (0, 0)),
        ("ff", (12.37, 2), (0, 0)),
        ("fc", (48000, 4800), (9000, 0)),
        ("fc", (48000, 4800), (-9000, 0)),
        ("cf", (4800, 44100), (0, 7000)),
    ],
)
def test_a_signal_in_the_band_keeps_its_level_phase_and_time(kinds, rates, carriers):
    inside = np.linspace(-0.44, 0.43, 5) * min(rates)
    count = round(300 * rates[0] / min(rates))
    given = tones(inside, rates[0], count, carriers[0])
    block = getattr(ppmeq, f"tuner_{kinds}")(
        *rates, input_carrier=carriers[0], output_carrier=carriers[1]
    )
    output = whole(block, given.real if kinds[0] == "f" else given)
    expected = tones(inside, rates[1], len(output), carriers[1])
    assert len(output) == pytest.approx(count * rates[1] / rates[0], abs=1)
    assert decibels(output - (expected.real if kinds[1] == "f" else expected)) < -53


@pytest.mark.parametrize("ratio", [1.3, 2.5, 25, 1000.5])
@pytest.mark.parametrize("frequency", [0.551, -0.6])
def test_what_lies_outside_the_band_is_60_db_down(ratio, frequency):
    given = tones([frequency], ratio, round(300 * ratio))
    assert decibels(whole(ppmeq.tuner_cc(ratio, 1), given)) < -59


def test_the_mirror_image_of_a_low_real_carrier_is_rejected():
    given = tones([-0.5, 0.6], 20, 6000, carrier=0.75)  # the image of -0.5 lands at -1
    output = whole(ppmeq.tuner_fc(20, 3, input_carrier=0.75), given.real)
    assert decibels(output - tones([-0.5, 0.6], 3, len(output))) < -53


def test_white_noise_stays_white(rng):
    output = whole(ppmeq.tuner_ff(4.8, 1), rng.standard_normal(200_000))
    assert 4.8 * np.var(output) == pytest.approx(1, abs=0.04)
    assert abs(np.corrcoef(output[1:], output[:-1])[0, 1]) < 0.04


@pytest.mark.parametrize(("up", "down"), [(4, 1), (16, 3), (2, 5)])
def test_hold_gives_the_mean_of_a_staircase_over_each_output(up, down, rng):
    levels = rng.integers(0, 2, 30 * down)
    expected = np.repeat(levels, up).reshape(-1, down).mean(axis=1)
    output = whole(ppmeq.tuner_ff(down, up, hold=True), levels)
    np.testing.assert_allclose(output, expected, atol=2e-3)
    assert output.min() >= 0


def test_tags_keep_their_times_and_lengths_and_rates_are_scaled():
    tags = [tag(0, "rx_rate", 2400.0), tag(25, "packet_len", 240), tag(2000, "mark", 7)]
    samples = np.ones(3000, np.float32)
    output = run(ppmeq.tuner_ff(24, 10), samples, Output(np.float32), tags=tags, chunk=77)
    assert output.tags == [(0, "rx_rate", 1000.0), (11, "packet_len", 100), (834, "mark", 7)]


def test_with_whole_bursts_each_burst_ends_without_a_sight_of_the_next(rng):
    samples = rng.standard_normal(900).astype(np.float32)
    tags = [tag(at, "packet_len", 300) for at in (0, 300, 600)]
    for chunk in (7, 1000):
        block = ppmeq.tuner_ff(3, 7, whole_bursts=True)
        output = run(block, samples, Output(np.float32), tags=tags, chunk=chunk)
        assert output.tags == [(at, "packet_len", 700) for at in (0, 700, 1400)]
        for n in range(3):
            alone = whole(ppmeq.tuner_ff(3, 7), samples[: 300 * n + 300])
            np.testing.assert_array_equal(output.data[700 * n : 700 * n + 700], alone[700 * n :])


def test_nan_and_inf_count_as_zero():
    samples = np.ones(500, np.complex64)
    samples[[100, 200]] = 0
    expected = whole(ppmeq.tuner_cc(3, 2, input_carrier=0.1), samples)
    samples[[100, 200]] = np.nan, np.inf
    np.testing.assert_array_equal(whole(ppmeq.tuner_cc(3, 2, input_carrier=0.1), samples), expected)


@pytest.mark.parametrize(
    ("kinds", "rates", "options", "name"),
    [
        ("cc", (0, 1), {}, "input_rate"),
        ("cc", (1, np.nan), {}, "output_rate"),
        ("cc", (2e5, 1), {}, "input_rate / output_rate"),
        ("cc", (2, 1), {"input_carrier": 1.1}, "input_carrier"),
        ("ff", (2, 1), {"output_carrier": 0.1}, "output_carrier"),
        ("fc", (2, 1), {}, "input_carrier"),
        ("cf", (1, 2), {"output_carrier": 1}, "output_carrier"),
    ],
)
def test_an_impossible_setting_is_refused_by_name(kinds, rates, options, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        getattr(ppmeq, f"tuner_{kinds}")(*rates, **options)
