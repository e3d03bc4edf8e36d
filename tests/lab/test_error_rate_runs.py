import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.ppmeq.design import SignalSet
from gnuradio.ppmeq.lab.ber.error_rates import Point, Study, simulate
from gnuradio.ppmeq.lab.ber.receivers import RECEIVERS, Settings
from gnuradio.ppmeq.lab.ber.report import records
from gnuradio.ppmeq.lab.ber.theory import awgn_error_rates
from gnuradio.ppmeq.lab.channels import GivenChannels, Rayleigh
from scipy import stats

Q = stats.norm.sf


def study(waveform, channels, receivers, ebn0, sizes=(16, 8), **options):
    if isinstance(channels, list):
        channels = GivenChannels(np.array(channels))
    settings = Settings(SignalSet.parse(waveform), channels.sps, *sizes)
    return Study(settings, channels, tuple(receivers), tuple(ebn0), **options)


def finish(run, **options):
    return list(simulate(run, **options))[-1]


def results(*arguments, **options):
    run = study(*arguments, **options)
    return records(run, finish(run))


@pytest.mark.parametrize("ebn0_db", [-5, 4, 13])
def test_theory_meets_the_closed_forms(ebn0_db):
    ebn0 = 10 ** (ebn0_db / 10)
    antipodal = Q(np.sqrt(2 * ebn0))
    for name, expected in [
        ("ppm2", [Q(np.sqrt(ebn0))] * 2),
        ("simplex2", [antipodal] * 2),
        ("biortho2", [antipodal] * 2),
        # QPSK in natural order: half of the neighbours, and the opposite, differ in one bit only.
        ("biortho4", [2 * antipodal - antipodal**2, (3 * antipodal - 2 * antipodal**2) / 2]),
    ]:
        found = awgn_error_rates(SignalSet.parse(name), ebn0_db)
        assert found == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    "waveform", ["ppm8", "biortho8", "simplex4", "walsh4", "biwalsh16", "fsk4"]
)
@pytest.mark.parametrize("channel", [[0, 3.0], [0, 0, -0.01j]])
def test_informed_receivers_meet_theory_on_one_path(waveform, channel):
    names = ["slicer", "zf", "linear", "dfe-whitened", "scalar", "mlse"]
    for row in results(waveform, [channel], names, [2], batch_symbols=4000):
        symbols, bits = awgn_error_rates(SignalSet.parse(waveform), 2)
        # Four standard errors of about 2000 errors.
        assert (row.ser, row.ber) == pytest.approx((symbols, bits), rel=0.09), row.receiver


def test_a_pulse_of_several_samples_has_its_whole_energy_counted():
    for row in results("ppm2", GivenChannels(np.ones(3), 3), ["slicer", "dfe", "mlse"], [4]):
        assert row.ber == pytest.approx(Q(10**0.2), rel=0.04)


def test_flat_fading_meets_its_closed_form_and_the_limits_allow_for_the_channels():
    options = {"fading": True, "batch_symbols": 200, "errors": 8000}
    (row,) = results("ppm2", Rayleigh(1), ["slicer"], [10], **options)
    assert row.ber_low < (1 - np.sqrt(10 / 12)) / 2 < row.ber_high
    assert row.ber_high - row.ber_low > 3 * 4 * row.ber / np.sqrt(row.bit_errors)


def test_every_receiver_opens_a_channel_that_the_slicer_cannot():
    rows = results("ppm4", [[1, 0.5j, 0.2, 0.9]], RECEIVERS, [9], max_bits=50_000)
    rates = {row.receiver: row.ber for row in rows}
    assert rates.pop("slicer") > 2 * rates.pop("zf") > 0.02
    assert max(rates.values()) < 0.02, rates
    assert {row.receiver for row in rows if not row.true_channel} >= {"lms", "nlms", "rls"}


def test_a_trained_receiver_depends_on_its_training():
    def rate(name, symbols):
        options = {"training_symbols": symbols, "batch_symbols": 300, "max_bits": 30_000}
        return results("ppm8", Rayleigh(6), [name], [10], **options)[0].ber

    assert rate("nlms", 100) > 5 * max(rate("nlms", 3000), rate("rls", 100))


def test_the_mlse_bound_on_the_channel_with_nulls():
    (row,) = results("ppm2", [[1, -1, 1]], ["mlse"], [7])
    assert row.mlse_bound_ser == pytest.approx(Q(np.sqrt(10) / (2 * np.sqrt(1.5 / 10**0.7))))
    assert 0.5 < row.ser / row.mlse_bound_ser < 4


class Elsewhere(ThreadPoolExecutor):
    """Sends each job by value, as a cluster would."""

    def submit(self, *job):
        return super().submit(*pickle.loads(pickle.dumps(job)))


def test_counts_depend_on_the_seed_and_on_nothing_about_how_they_are_run():
    options = {"batch_symbols": 200, "training_symbols": 300, "max_bits": 60_000}
    arguments = ("ppm4", Rayleigh(4), ["dfe", "nlms"], [2, 9])
    run = study(*arguments, **options)
    counts = finish(run, jobs=1)
    assert len({seen.bits.batches for seen in counts.values()}) > 1

    assert finish(run, jobs=5) == counts
    halfway = next(itertools.islice(simulate(run), 110, None))
    with Elsewhere(2) as executor:
        assert finish(run, start=halfway, executor=executor) == counts
    point = Point("dfe", 2)
    assert finish(study(*arguments[:2], ["dfe"], [2], **options)) == {point: counts[point]}
    assert finish(study(*arguments[:2], ["dfe"], [2], seed=1, **options))[point] != counts[point]


def test_points_stop_on_errors_or_bits_after_whole_rounds_of_the_channels():
    options = {"batch_symbols": 1000, "errors": 50, "max_bits": 40_000}
    noisy, clean = results("ppm2", [[1, 0], [1, 0.1], [1, -0.1]], ["dfe"], [0, 20], **options)
    assert (noisy.batches, clean.batches, clean.bit_errors) == (12, 42, 0)
    assert noisy.complete
    assert clean.complete
