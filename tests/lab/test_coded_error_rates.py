import pickle

import numpy as np
import pytest
from gnuradio.ppmeq.lab import reproduce
from gnuradio.ppmeq.lab.ber.coded_error_rates import CodedStudy
from gnuradio.ppmeq.lab.ber.coded_links import CodedSettings, DesignedCode, Precoder
from gnuradio.ppmeq.lab.ber.error_rates import Point, simulate
from gnuradio.ppmeq.lab.ber.report import records
from gnuradio.ppmeq.lab.channels import GivenChannels, Rayleigh
from scipy import stats

Q = stats.norm.sf
CHANNEL_I = [0.7032, -0.3606 + 0.1389j, 0.1776 - 0.0278j, 0.0368 - 0.1111j, -0.5569]


def study(settings, channels, receivers, ebn0, **options):
    if isinstance(channels, list):
        channels = GivenChannels(np.array(channels))
    options = {"batch_symbols": 8000, "errors": 2000} | options
    return CodedStudy(settings, channels, tuple(receivers.split()), tuple(ebn0), **options)


def finish(run, **options):
    return list(simulate(run, **options))[-1]


def results(*arguments, **options):
    run = study(*arguments, **options)
    return {row.receiver: row for row in records(run, finish(run))}


@pytest.mark.parametrize("constellation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("channel", [[3.0], [-0.01j]])
@pytest.mark.parametrize(
    ("code", "receivers"),
    [
        (DesignedCode(3, 2), "zf mmse zf-dfe mmse-dfe isi-free serial-dfe"),
        ([[5.0], [-2.0]], "zf mmse-dfe mlse"),
        (Precoder("ofdm", 4, 1), "zf mmse-dfe zf-ibi zf-ibi-dfe hybrid mmse-ibi-dfe mlse"),
    ],
)
def test_on_one_path_no_code_gains_or_loses(code, receivers, channel, constellation):
    for row in results(CodedSettings(code, constellation), channel, receivers, [0]).values():
        # Four standard errors of 6000 errors.
        assert row.ber == pytest.approx(Q(np.sqrt(2)), rel=0.052), row.receiver
        assert (row.theory_ber or row.lower_bound_ber) == pytest.approx(Q(np.sqrt(2)))


def test_received_energy_counts_what_the_channel_adds():
    def theory(energy):
        settings = CodedSettings(DesignedCode(2, 1), energy=energy)
        return results(settings, [1, 1], "zf-dfe", [2])["zf-dfe"].theory_ber

    arriving = np.sum(np.convolve([1.2030, 0.7435], [1, 1]) ** 2) / 2
    snr = 2 * 10**0.2 * 1.1441**2  # Xia, 4.1.3
    assert theory("transmitted") == pytest.approx(Q(np.sqrt(snr)), rel=1e-3)
    assert theory("received") == pytest.approx(Q(np.sqrt(snr * 2 / arriving)), rel=1e-3)


def test_a_cyclic_prefix_costs_its_energy_and_leaves_flat_subcarriers():
    row = results(CodedSettings(Precoder("cp-ofdm", 8, 1), "qpsk"), [0.8, 0.6], "mmse", [4])["mmse"]
    gains = np.abs(np.fft.fft([0.8, 0.6], 8)) ** 2
    discarded, free = (np.mean(Q(np.sqrt(2 * 10**0.4 * share * gains))) for share in (8 / 9, 1.5))
    assert free < row.ber < 1.03 * discarded  # this receiver may also use the prefix


@pytest.mark.parametrize("constellation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("receiver", ["zf", "mmse", "isi-free", "thp"])
def test_receivers_without_feedback_follow_their_theory(receiver, constellation):
    settings = CodedSettings(DesignedCode(4, 2), constellation)
    row = results(settings, [0.6, 0.7, -0.3], receiver, [3])[receiver]
    assert row.ber == pytest.approx(row.theory_ber, rel=0.09)  # four standard errors


def test_tomlinson_harashima_pays_for_its_power_and_its_two_neighbours():
    row = results(CodedSettings(DesignedCode()), [1, 1], "thp", [8])["thp"]
    # The samples are +-1 and then 0 or 2 by turns, so their mean energy is 1.5.
    assert row.ber == pytest.approx(2 * Q(np.sqrt(10**0.8 / 1.5)), rel=0.07)


def test_the_receivers_of_interblock_interference_come_in_the_papers_order():
    settings = CodedSettings(Precoder("tdma", 10, 1))
    rows = results(settings, CHANNEL_I, "zf-ibi zf-ibi-dfe hybrid mmse-ibi-dfe", [5])
    rates = [row.ber for row in rows.values()]
    assert rates == pytest.approx([0.121, 7.58e-2, 5.34e-2, 2.88e-2], rel=0.15)  # from NumPy alone


def test_a_reduced_trellis_has_no_union_bound_and_beats_the_dfe():
    settings = CodedSettings([[1.0]], max_states=4)
    rows = results(settings, [0.2, 0.5, 0.7, 0.4, 0.2], "mlse mmse-dfe", [10])
    assert rows["mlse"].union_bound_ber is None
    assert rows["mlse"].ber < rows["mmse-dfe"].ber


def test_flat_fading_meets_its_closed_form():
    options = {"fading": True, "batch_symbols": 200, "errors": 2000}
    row = results(CodedSettings([[1.0], [1.0]]), Rayleigh(1), "mlse", [5], **options)["mlse"]
    assert row.ber_low < (1 - np.sqrt(1 / (1 + 10**-0.5))) / 2 < row.ber_high
    assert row.union_bound_ber is None


def test_counts_depend_on_the_seed_and_not_on_the_cores_or_the_other_points():
    def run(receivers, ebn0, seed=0):
        settings = CodedSettings(DesignedCode(2, 1), "qpsk")
        options = {"batch_symbols": 300, "max_bits": 8000, "seed": seed}
        return study(settings, Rayleigh(3), receivers, ebn0, **options)

    whole = run("mmse-dfe serial-dfe zf-dfe", [0, 3])
    counts = finish(whole, jobs=1)
    assert finish(pickle.loads(pickle.dumps(whole)), jobs=3) == counts
    point = Point("zf-dfe", 3)
    assert finish(run("zf-dfe", [3])) == {point: counts[point]}
    assert finish(run("zf-dfe", [3], seed=1))[point] != counts[point]


@pytest.mark.parametrize("name", ["xia-ber-zf-dfe", "xia-ber-mlse"])
def test_the_blocks_give_the_error_rates_of_the_book(name):
    rows = reproduce.run_experiment(reproduce.experiments()[name], quick=True)
    assert [row.verdict for row in rows] == ["reproduced"] * 4, rows
