import numpy as np
import pmt
import pytest
from flowgraphs import Output, run, tag
from gnuradio import ppmeq
from reference.coded_links import gaussian
from scipy.stats import norm

BOTH = pytest.mark.parametrize("real", [True, False])


def link(channel, modulus=4):
    suffix = "ff" if np.isrealobj(channel) else "cc"
    return (
        getattr(ppmeq, f"tomlinson_harashima_precoder_{suffix}")(channel, modulus),
        getattr(ppmeq, f"tomlinson_harashima_modulo_{suffix}")(channel[0], modulus),
    )


def symbols(levels, count, real, rng):
    values = 2 * rng.integers(0, levels, (2, count)) - levels + 1
    return values[0] if real else values[0] + 1j * values[1]


def test_it_follows_the_books_recursion_and_interval():
    precoder, modulo = link([2.0, 2.0])
    assert list(precoder.process([1, -1, -1, 1, 1, np.nan])) == [1, 2, 1, 0, 1, -1]
    assert list(modulo.process([-4, 4, 5, -14, np.inf])) == [2, 2, -1.5, 1, 0]


@pytest.mark.sweep
@BOTH
@pytest.mark.parametrize(("taps", "levels"), [(1, 2), (2, 2), (5, 4), (33, 8), (1500, 2)])
def test_the_channel_and_the_modulo_give_back_the_symbols(rng, real, taps, levels):
    channel, sent = gaussian(taps, real, rng), symbols(levels, 3000, real, rng)
    channel[0] /= abs(channel[0])
    precoder, modulo = link(channel, 2 * levels)
    samples = precoder.process(sent)
    assert np.abs(samples.view(np.float32)).max() <= levels
    received = np.convolve(samples.astype(np.result_type(sent, float)), channel)[:3000]
    assert np.allclose(modulo.process(received), sent, atol=1e-3)


def test_the_error_rate_is_that_of_folded_noise(rng):
    channel, sent, deviation = [0.8, 0.6], symbols(2, 100_000, True, rng), 0.4
    precoder, modulo = link(channel)
    received = np.convolve(precoder.process(sent), channel)[:-1]
    soft = modulo.process(received + deviation * rng.normal(size=len(sent)))
    expected = 2 * norm.sf(channel[0] / deviation) * len(sent)  # a neighbour on either side
    assert abs(np.sum(np.sign(soft) != sent) - expected) < 4 * np.sqrt(expected)


@BOTH
@pytest.mark.parametrize("chunk", [1, None])
def test_the_scheduler_changes_no_value(rng, real, chunk):
    channel, values = gaussian(4, real, rng), gaussian(2500, real, rng)
    precoder, modulo = link(channel)
    expected = precoder.process(values), modulo.process(values)
    precoder.reset()
    for block, whole in zip((precoder, modulo), expected, strict=True):
        output = run(block, values, Output(values.dtype), tags=[tag(9, "mark")], chunk=chunk)
        assert np.array_equal(output.data, whole)
        assert output.tags == [(9, "mark", True)]


def test_a_new_channel_takes_effect_by_setter_or_message():
    precoder, modulo = link([1.0, 0.5])
    assert list(precoder.process([1])) == [1]
    precoder.set_channel([1, -0.25, 0.5])
    assert list(precoder.process([1, 1])) == [1.25, 0.8125]
    for taps in ([2.0], [0.0, 1.0]):
        precoder.to_basic_block()._post(pmt.intern("channel"), pmt.init_f32vector(len(taps), taps))
    assert list(run(precoder, np.ones(2, np.float32), Output(np.float32)).data) == [1, 1]
    assert list(precoder.channel()) == [2]
    modulo.set_first_tap(2)
    assert list(modulo.process([2])) == [1]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("precoder", ([],), "channel taps must be from 1 to 4096"),
        ("precoder", ([0, 1],), "channel must start with a tap that is not zero"),
        ("precoder", ([1, np.inf],), "channel must be finite"),
        ("precoder", ([1, 1j],), "channel must be real"),
        ("precoder", ([1], 0), "modulus must be from"),
        ("modulo", (0,), "first_tap must be from"),
        ("modulo", (1j,), "first_tap must be real"),
        ("modulo", (1, np.nan), "modulus must be from"),
    ],
)
def test_a_bad_argument_is_refused_with_its_limits(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(ppmeq, f"tomlinson_harashima_{name}_ff")(*arguments)
