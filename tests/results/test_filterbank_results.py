"""Stamoulis, Giannakis and Scaglione's examples, and the table that they are held against."""

import numpy as np
import pytest
from gnuradio.ppmeq import design
from gnuradio.ppmeq.lab.reproduce import _stamoulis_table as table
from reference import stamoulis as reference
from reproduced import bpsk, q, reproduced


def test_the_table_has_the_links_of_the_reference():
    links = [(name, db) for name, (*_, levels) in reference.LINKS.items() for db in levels]
    assert list(table.ERROR_RATES) == links
    assert table.LEAST_ERRORS == reference.ERRORS


@pytest.mark.parametrize("name", ["OFDM", "P = 21", "P = 11"])
def test_the_table_and_the_designs_have_the_mean_square_errors_of_the_reference(name):
    precoder, channel, kinds, _ = reference.LINKS[name]
    expected = reference.mean_square_errors(name)
    assert table.MEAN_SQUARE_ERRORS[name] == pytest.approx(expected, abs=1e-6)
    ours = [design.filterbank_receiver(kind, precoder, channel, 0.1).mse for kind in kinds]
    assert ours == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("point", [("OFDM", 10), ("Hadamard", 5), ("P = 20", 5), ("P = 11", 5)])
def test_a_sample_of_the_stored_error_rates_comes_from_the_reference(point, rng):
    # Four standard deviations of two counts, of 10,000 and 20,000 errors in bursts of three.
    found = reference.error_rates(*point, 10_000, rng)
    assert table.ERROR_RATES[point] == pytest.approx(found, rel=0.085)


def test_a_sample_of_the_stored_blind_results_comes_from_the_reference(rng):
    found = reference.blind_error_rates(200, 10, 2000, rng)
    assert table.BLIND_ERROR_RATES[200, 10] == pytest.approx(found, rel=0.1)  # 4 / sqrt(2000)
    error_db = reference.channel_error_db(20, 300, rng)
    assert table.CHANNEL_ERRORS_DB[20] == pytest.approx(error_db, abs=1)  # 4 / sqrt(300)


def zero_forcing_rate(name, ebn0_db):
    """Exact, since each output is its symbol plus Gaussian noise."""
    precoder, channel, kinds, _ = reference.LINKS[name]
    taps = np.hstack(list(reference.receiver(kinds[0], precoder, channel, 1).forward.values()))
    return np.mean([bpsk(ebn0_db - 20 * np.log10(np.linalg.norm(row))) for row in taps])


def test_every_stored_rate_of_zero_forcing_has_its_closed_form():
    for point, (rate, *_) in table.ERROR_RATES.items():
        assert rate == pytest.approx(zero_forcing_rate(*point), rel=0.04)  # 20,000 errors or more


def check_rates(values, name):
    """At 5 dB a quick run counts over 10,000 errors, and at 10 dB or more at least 1000."""
    *_, kinds, levels = reference.LINKS[name]
    for db in levels:
        ours = [values(f"{name}, {kind}: BER at {db} dB")[0] for kind in kinds]
        assert ours == pytest.approx(table.ERROR_RATES[name, db], rel=0.08 if db == 5 else 0.25)
        assert ours[0] == pytest.approx(zero_forcing_rate(name, db), rel=0.13)  # 4 / sqrt(1000)
        assert bpsk(db) < ours[3] == min(ours)
    if name in table.MEAN_SQUARE_ERRORS:
        assert values(name, "MSE") == pytest.approx(reference.mean_square_errors(name), rel=0.05)


def test_example_1_the_block_dfes_beat_the_linear_receivers():
    values = reproduced("stamoulis-example-1")
    check_rates(values, "OFDM")
    low, middle, high = values("mmse over")
    assert 1 < low < middle < high


def test_example_2_the_matched_precoder_is_best_but_not_at_low_snr():
    values = reproduced("stamoulis-example-2", differing=["5 dB: matched"])
    check_rates(values, "Hadamard")
    matrix = reference.toeplitz(reference.SHORT, 36, 32, 0)
    gain = 32 / np.trace(np.linalg.inv(matrix.conj().T @ matrix)).real
    assert values("the four receivers") == pytest.approx([q((20 * gain) ** 0.5)] * 4, rel=0.08)


def test_example_3_less_redundancy_costs_the_dfes():
    values = reproduced("stamoulis-example-3", differing=["zf-ibi-dfe, hybrid"])
    check_rates(values, "P = 21")
    check_rates(values, "P = 20")


def test_example_4_one_zero_per_block_is_enough():
    check_rates(reproduced("stamoulis-example-4", differing=["zf-ibi-dfe, hybrid"]), "P = 11")


def test_example_5_the_blind_receivers_reach_the_reference():
    values = reproduced("stamoulis-example-5")
    for blocks in (36, 200):
        ours = values(f"{blocks} blocks", ": BER at 10 dB")
        assert ours == pytest.approx(table.BLIND_ERROR_RATES[blocks, 10], rel=0.25)
        assert ours[3] == min(ours) > 0.9 * table.ERROR_RATES["OFDM", 10][3]


def test_example_6_the_printed_loss_lies_between_those_of_55_and_100_blocks():
    values = reproduced("stamoulis-example-6", differing=["55 blocks"], better=["00 blocks, mmse"])
    assert values("channel error") == pytest.approx(list(table.CHANNEL_ERRORS_DB.values()), abs=1.5)
    few, more, most = values("loss")
    assert few > 5 > more > most > 0


def test_example_7_more_redundancy_gives_fewer_errors():
    values = reproduced("stamoulis-example-7", either=["M = 15, serial"])
    no_ibi, some_ibi, serial = values("4 dB: M = 5")
    # No receiver beats the matched filter, and all of these come within 2.5 dB of it.
    assert bpsk(4) < no_ibi < some_ibi < serial < bpsk(1.5)


def test_example_8_estimating_the_channel_costs_errors():
    values = reproduced("stamoulis-example-8", differing=["M = 15"])
    known, blind = values("M = 5 known")
    serial, trained = values("serial known")
    assert bpsk(8) < known < serial < trained < blind < bpsk(3)
