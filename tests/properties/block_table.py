"""For every public block, how to draw one with its input, and which properties it lacks and why.

A round trip must hold for every draw, so its channels and codes are drawn with an open eye.
"""

import functools
from dataclasses import dataclass

import mode_s_signals
import numpy as np
from block_trials import Bursts, Estimates, Frames, Segments, Stream
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from hypothesis import strategies as st

BPSK = np.array([-1.0, 1.0])
QPSK = np.array([1, 1j, -1, -1j])


@dataclass(frozen=True)
class Entry:
    """`draw` makes a trial. Each `no_` field says why that property does not apply."""

    draw: object = None
    examples: int = 10
    no_method: str = ""
    no_cuts: str = ""
    no_length: str = ""
    no_round_trip: str = ""


TABLE = {}


def entry(*names, **fields):
    def add(function):
        TABLE.update(dict.fromkeys(names, Entry(function, **fields)))
        return function

    return add


class Draws:
    """Hypothesis draws the sizes and options, and the seed of the data.

    Attributes:
        clean: whether the trial is for a round trip.
        real: whether the block's samples are.
    """

    def __init__(self, data, name, clean):
        self.draw, self.name, self.clean = data.draw, name, clean
        self.block = getattr(ppmeq, name)
        self.rng = np.random.default_rng(self.number(0, 2**32 - 1))
        suffix = name.rpartition("_")[2]
        self.real = "f" in suffix and "c" not in suffix if len(suffix) <= 2 else False

    @property
    def kind(self):
        return np.float32 if self.real else np.complex64

    def number(self, low, high):
        return self.draw(st.integers(low, high))

    def pick(self, *choices):
        return self.draw(st.sampled_from(choices))

    def flag(self):
        return self.draw(st.booleans())

    def maker(self, *args, **options):
        return functools.partial(self.block, *args, **options)

    def twin(self, name):
        """Makes another block, for the same type of samples."""
        return functools.partial(getattr(ppmeq, name), real=self.real)

    def symbols(self, order, most=200, multiple=1):
        return self.rng.integers(0, order, self.number(0, most) * multiple, np.uint8)

    def values(self, *shape):
        parts = self.rng.standard_normal((2, *shape))
        return (parts[0] if self.real else parts[0] + 1j * parts[1]).astype(self.kind)

    def near(self, ideal, spread):
        """`ideal`, plus errors whose magnitudes add up to `spread`."""
        errors = self.values(*ideal.shape)
        return ideal + errors * spread / np.abs(errors).sum()

    def channel(self, most=4):
        return self.near(np.eye(1, self.number(1, most))[0], 0.15)

    def code(self, n, k, most_order=1):
        ideal = np.zeros((self.number(0, most_order) + 1, n, k))
        ideal[0] = np.eye(n, k)
        return design.PolynomialMatrix(self.near(ideal, 0.15))

    def points(self):
        return BPSK if self.real or self.flag() else QPSK

    def signal_set(self, most_bits=4, any_order=True):
        name = self.pick(
            "ppm", "biortho", "simplex", "walsh", "biwalsh", *["fsk"] * (not self.real)
        )
        order = 1 << self.number(1, most_bits)
        if any_order and name in ("ppm", "simplex", "fsk"):
            order = self.number(2, order)
        return design.SignalSet.named(name, order)

    def through(self, samples, channel, whole_echo=False):
        echoed = np.convolve(np.append(samples, 0), channel)[:-1]
        return (echoed if whole_echo else echoed[: len(samples)]).astype(self.kind)

    def chips(self, signals, symbols, sps):
        """An impulse a chip, and a channel that fills the chip and spills into later ones."""
        impulses = np.kron(signals.symbols[symbols].ravel(), np.eye(1, sps)[0])
        return impulses, np.repeat(self.channel(3), sps)

    def encode(self, code, points):
        return self.twin("mc_encoder")(code).process(points.astype(self.kind))

    def adaptation(self, sent, *algorithms):
        if self.clean:
            return {}
        return {
            "algorithm": self.pick("fixed", *algorithms),
            "training_sequence": sent[: self.number(0, len(sent))],
            "adapt_after_training": self.flag(),
            "step_size": self.pick(0.01, 0.1),
        }


def same(count):
    return count


def nearest(values, points):
    return np.abs(np.asarray(values)[:, None] - points).argmin(axis=1)


def bits_of(symbols, order):
    return np.unpackbits(symbols[:, None], axis=1)[:, 9 - order.bit_length() :].ravel()


def finish(block, samples):
    return np.concatenate([block.process(samples), block.flush()])


def repack(block, items):
    return Stream(lambda: block, items, None).scheduled(1 << 20, 1 << 20)[0]


@entry("ppm_modulator_bf", "ppm_modulator_bc", "ppm_slicer_fb", "ppm_slicer_cb")
def mapping(d):
    signals, sps = d.signal_set(8), d.number(1, 4)
    order, span, sent = signals.order, signals.chips * sps, d.symbols(signals.order, 40)
    options = {"signal_set": signals if signals.chips != order or d.flag() else None}
    modulator = functools.partial(d.twin("ppm_modulator"), order, sps, **options)
    slicer = functools.partial(d.twin("ppm_slicer"), order, sps, **options)
    if "modulator" in d.name:
        return Stream(
            modulator,
            sent,
            lambda n: n * span,
            (d.kind,),
            sent=sent,
            undo=slicer().process,
        )
    samples = modulator().process(sent)
    return Stream(slicer, samples, lambda n: n // span, unit=span, sent=sent)


@entry("bits_to_symbols_bb", no_method="NumPy's packbits does the job on arrays")
def bits_to_symbols(d):
    bits, packed = d.number(1, 8), d.flag()
    sent, each = d.symbols(256 if packed else 2), 8 if packed else 1
    return Stream(
        d.maker(1 << bits, packed),
        sent,
        lambda n: -(-n * each // bits),
        sent=sent,
        undo=lambda out: repack(ppmeq.symbols_to_bits_bb(1 << bits, packed), out)[: len(sent)],
    )


@entry("symbols_to_bits_bb", no_method="NumPy's unpackbits does the job on arrays")
def symbols_to_bits(d):
    bits, packed = d.number(1, 8), d.flag()
    sent = d.symbols(1 << bits, 30, multiple=8)
    return Stream(
        d.maker(1 << bits, packed),
        sent,
        lambda n: n * bits // (8 if packed else 1),
        sent=sent,
        undo=lambda out: repack(ppmeq.bits_to_symbols_bb(1 << bits, packed), out),
    )


@entry("diff_sign_encoder_bb", "diff_sign_decoder_bb")
def sign_coding(d):
    order = 2 * d.number(1, 128)
    sent = d.symbols(order)
    encode, decode = (
        ppmeq.diff_sign_encoder_bb(order).process,
        ppmeq.diff_sign_decoder_bb(order).process,
    )
    undo = decode if "encoder" in d.name else encode
    return Stream(d.maker(order), sent, same, sent=sent, undo=undo)


def unframed(d, most=300):
    """Symbols of a signal set through a channel."""
    signals, sps = d.signal_set(), d.number(1, 3)
    sent = d.symbols(signals.order, most)
    impulses, channel = d.chips(signals, sent, sps)
    return signals, sps, sent, channel, d.through(impulses, channel)


def equalized(make, samples, span, order, sent):
    outputs = np.uint8, (np.float32, order)
    return Stream(make, samples, lambda n: n // span, outputs, soft=True, sent=sent)


@entry("block_dfe_fb", "block_dfe_cb", examples=20)
def block_dfe(d):
    signals, sps, sent, channel, samples = unframed(d)
    order, span = signals.order, signals.chips * sps
    delay = d.number(0, 1)
    sizes = order, (delay + 1) * span + d.number(0, 9), d.number(0, 20)
    shape = {"sps": sps, "delay": delay, "signal_set": signals}
    shape["decision"] = d.pick("whitened", "largest")
    options = d.adaptation(sent, "nlms", "lms", "rls")
    if not d.clean:
        options["update_period"] = d.pick(None, 1, 3, 8)
    if d.clean or d.flag():
        make = d.maker(design.mmse_block_dfe(channel, *sizes, 0.01, **shape), **options)
    else:
        make = d.maker(*sizes, **shape, **options)
    # The last windows of a delayed design reach past the stream, into silence that it never met.
    trial = equalized(make, samples, span, order, sent[: max(0, len(sent) - delay)])
    trial.undo = lambda out: out[: len(trial.sent)]
    return trial


@entry("scalar_dfe_fb", "scalar_dfe_cb", examples=20)
def scalar_dfe(d):
    signals, sps, sent, channel, samples = unframed(d, 300 if d.clean else 1200)
    span = signals.chips * sps
    if d.clean:
        taps = design.mmse_scalar_dfe(
            channel, signals, sps * d.number(1, 4), d.number(0, 5), 0.01, sps=sps, delay=0
        )
        return equalized(d.maker(taps=taps), samples, span, signals.order, sent)
    options = d.adaptation(sent, "lms")
    if signals.kind == "biorthogonal" and signals.order > 2 and d.flag():
        options = {"algorithm": d.pick("ltbomb", "trombone"), "bank": d.flag()}
    sizes = signals, span + d.number(0, 20), d.number(0, 20), sps
    make = d.maker(*sizes, prewhiten=d.flag(), acquisition_length=512, **options)
    return equalized(make, samples, span, signals.order, sent)


@entry("soft_bits_ff")
def soft_bits(d):
    order = 1 << d.number(1, 5)
    sent = d.symbols(order)
    taps = design.mmse_block_dfe(d.channel(), order, order, d.number(0, 9), 0.1, delay=0)
    options = {"method": d.pick("exact", "max_log"), "max_paths": d.number(1, 40)}
    make = d.maker(order, taps=d.pick(None, taps), **options)

    class Rows(Stream):
        def pieces(self, shares):
            return [piece.reshape(-1, order) for piece in super().pieces(shares)]

    return Rows(
        make,
        (np.eye(order, dtype=np.float32)[sent] * (60 if d.clean else 2)).ravel(),
        lambda n: n // order * (order.bit_length() - 1),
        (np.float32,),
        unit=order,
        sent=bits_of(sent, order),
        undo=lambda ratios: ratios > 0,
    )


@entry("ppm_mlse_fb", "ppm_mlse_cb")
def ppm_mlse(d):
    signals, sps, terminated = d.signal_set(3), d.number(1, 3), d.flag()
    sent, span = d.symbols(signals.order, 300), signals.chips * sps
    impulses, channel = d.chips(signals, sent, sps)
    tail = (len(channel) - sps) * terminated
    make = d.maker(
        channel,
        signals.order,
        sps,
        signal_set=signals,
        max_states=d.pick(None, signals.order),
        traceback=d.pick(None, 2, 7),
        terminated=terminated,
    )
    samples = d.through(impulses, channel, whole_echo=True)[: len(impulses) + tail]
    return Stream(make, samples, lambda n: max(0, n - tail) // span, sent=sent)


def coded(d):
    """Points through a code and a channel. The last result is the samples with their whole echo."""
    n = d.number(1, 4)
    k, points, channel = d.number(1, min(n, 2)), d.points(), d.channel(2)
    code, sent = d.code(n, k), d.symbols(len(points), 150, multiple=k)
    samples = d.encode(code, np.pad(points[sent], (0, k * code.memory)))
    return code, points, channel, sent, d.through(samples, channel, whole_echo=True)


def trellis_trial(d, make, code, channel, sent, samples, each):
    terminated = d.flag()
    tail = (code.memory * code.rows + len(channel) - 1) * terminated
    return Stream(
        functools.partial(make, terminated=terminated),
        samples[: len(sent) // code.columns * code.rows + tail],
        lambda n: max(0, n - tail) // code.rows * code.columns * each,
        sent=sent,
    )


@entry("mc_mlse_fb", "mc_mlse_cb")
def mc_mlse(d):
    code, points, channel, sent, samples = coded(d)
    options = {"max_states": d.pick(None, 16), "traceback": d.pick(None, 2, 7)}
    return trellis_trial(
        d, d.maker(code, channel, points, **options), code, channel, sent, samples, 1
    )


@entry("bcjr_ff", "bcjr_cf")
def bcjr(d):
    code, points, channel, sent, samples = coded(d)
    make = d.maker(channel, points, 0.1, code=code, overlap=d.pick(None, 1, 3), extrinsic=d.flag())
    trial = trellis_trial(d, make, code, channel, sent, samples, len(points) // 2)
    trial.outputs, trial.sent = (np.float32,), bits_of(sent, len(points))
    trial.undo = lambda ratios: ratios > 0
    return trial


@entry("turbo_encoder_bb", "turbo_decoder_fb", "turbo_decoder_cb")
def turbo(d):
    points, channel = d.points(), d.channel(3)
    bits = len(points) // 2
    feedback, forward = d.pick((0o7, 0o5), (0o13, 0o15), (0o37, 0o21))
    code = design.turbo_code(
        d.number(1, 100), d.pick("1/2", "1/3"), feedback=feedback, forward=forward, multiple=bits
    )
    sent, frame = d.symbols(2, 3, multiple=code.frame_bits), code.sent_bits // bits
    options = {"max_iterations": d.number(1, 3), "early_stop": d.flag()}
    decoder = functools.partial(d.twin("turbo_decoder"), code, channel, points, 0.1, **options)

    def heard(word):
        return d.through(points[word.reshape(-1, bits) @ [2, 1][-bits:]], channel)

    if "decoder" in d.name:
        samples = heard(ppmeq.turbo_encoder_bb(code).process(sent))
        return Stream(
            decoder,
            samples,
            lambda n: n // frame * code.frame_bits,
            unit=frame,
            sent=sent,
        )

    class Filled(Stream):
        """In a flowgraph zeros fill the last frame; the method takes whole frames only."""

        def pieces(self, shares):
            filled = np.pad(self.items, (0, -self.size % self.unit))
            return Stream(None, filled, None, unit=self.unit).pieces(shares)

    return Filled(
        d.maker(code),
        sent,
        lambda n: -(-n // code.frame_bits) * code.sent_bits,
        unit=code.frame_bits,
        sent=sent,
        undo=lambda word: decoder().process(heard(word)),
    )


def by_antenna(samples, antennas):
    return samples if antennas == 1 else np.ascontiguousarray(samples.reshape(-1, antennas).T)


def zero_forcing(combined):
    return design.zf_constellation_dfe(combined, combined.rows, combined.memory, delay=0)


@entry("mc_encoder_ff", "mc_encoder_cc")
def mc_encoder(d):
    antennas, length, points = d.number(1, 3), d.number(1, 12), d.points()
    k = d.number(1, antennas * length)
    code, sent = d.code(antennas * length, k, 5), d.symbols(len(points), 100, multiple=k)
    dfe = d.twin("constellation_dfe")(zero_forcing(code), points, num_antennas=antennas)
    return Stream(
        d.maker(code, num_antennas=antennas),
        points[sent].astype(d.kind),
        lambda n: n // k * length,
        (d.kind,) * antennas,
        unit=k,
        sent=sent,
        undo=functools.partial(finish, dfe),
    )


@entry("antenna_channel_model_ff", "antenna_channel_model_cc")
def antenna_channel(d):
    transmit, points = d.number(1, 3), d.points()
    receive = transmit + d.number(0, 2)
    channel, sent = d.code(receive, transmit, 9), d.symbols(len(points), 600, multiple=transmit)
    dfe = d.twin("constellation_dfe")(zero_forcing(channel), points, num_antennas=receive)
    return Stream(
        d.maker(channel, 0 if d.clean else d.pick(0, 0.1), d.number(0, 9)),
        by_antenna(points[sent].astype(d.kind), transmit),
        same,
        (d.kind,) * receive,
        sent=sent,
        undo=functools.partial(finish, dfe),
    )


@entry("constellation_dfe_fb", "constellation_dfe_cb", examples=20)
def constellation_dfe(d):
    antennas, length, points = d.number(1, 3), d.number(1, 8), d.points()
    n = antennas * length
    k, delay = d.number(1, n), 0 if d.clean else d.number(0, 2)
    code, sent = d.code(n, k, 2), d.symbols(len(points), 100, multiple=k)
    sizes = (delay + 1) * n + d.number(0, 5), d.number(0, 3)
    taps = design.mmse_constellation_dfe(code, *sizes, 0.01, delay=delay, successive=d.flag())
    options = d.adaptation(sent.reshape(-1, k), "lms")
    if options:
        options["training_sequence"] = options["training_sequence"].ravel()
    return Stream(
        d.maker(taps, points, num_antennas=antennas, **options),
        by_antenna(d.encode(code, points[sent]), antennas),
        lambda count: count // length * k,
        (np.uint8, d.kind),
        soft=True,
        sent=sent,
    )


@entry(*(f"tomlinson_harashima_{end}_{x}" for end in ("precoder", "modulo") for x in ("ff", "cc")))
def tomlinson_harashima(d):
    channel = d.near(np.eye(1, d.number(1, 40))[0], 0.5) * d.pick(1e-3, 1, -20)
    points = BPSK if d.real else QPSK * (1 + 1j)
    sent = d.symbols(len(points), 500)
    precoder = functools.partial(d.twin("tomlinson_harashima_precoder"), channel)
    modulo = functools.partial(d.twin("tomlinson_harashima_modulo"), channel[0])
    symbols = points[sent].astype(d.kind)
    if "precoder" in d.name:
        trial = Stream(precoder, symbols, same, (d.kind,), sent=sent)
        trial.undo = lambda out: nearest(modulo().process(d.through(out, channel)), points)
    else:
        samples = d.through(precoder().process(symbols), channel)
        trial = Stream(modulo, samples, same, (d.kind,), sent=sent)
        trial.undo = lambda out: nearest(out, points)
    return trial


OFDM_PAIRS = [
    ("vector_ofdm_modulator_cc", "vector_ofdm_demodulator_cc"),
    ("vector_prefixer_cc", "vector_prefix_remover_cc"),
]


@entry(*OFDM_PAIRS[0], *OFDM_PAIRS[1])
def vector_ofdm(d):
    fft_len, vector_size = d.number(1, 20), d.number(1, 5)
    body = fft_len * vector_size
    sizes = fft_len, vector_size, d.number(0, body)
    sent, whole = d.symbols(4, 12, multiple=body), body + sizes[2]
    (pair,) = [pair for pair in OFDM_PAIRS if d.name in pair]
    forth, back = (getattr(ppmeq, name)(*sizes).process for name in pair)
    items, taken, given, undo = QPSK[sent].astype(d.kind), body, whole, back
    if d.name != pair[0]:
        items, taken, given, undo = forth(items), whole, body, same
    return Stream(
        d.maker(*sizes),
        items,
        lambda n: n // taken * given,
        (d.kind,),
        unit=taken,
        sent=sent,
        undo=lambda out: nearest(undo(out), QPSK),
    )


@entry("vector_ofdm_detector_cb")
def vector_ofdm_detector(d):
    fft_len, size, points = d.number(1, 40), d.number(1, 4), d.points()
    k, body = d.number(1, size), fft_len * size
    code, channel = d.code(size, k, 0), d.channel(min(body, 6))
    sent, sizes = d.symbols(len(points), 8, multiple=fft_len * k), (fft_len, size, len(channel) - 1)
    samples = ppmeq.vector_ofdm_modulator_cc(*sizes).process(d.encode(code, points[sent]))
    options = {"method": d.pick("zf", "mmse", "dfe", "ml"), "noise_variance": d.pick(0, 0.01)}
    return Stream(
        d.maker(fft_len, size, channel, points, code=code, **options),
        ppmeq.vector_ofdm_demodulator_cc(*sizes).process(d.through(samples, channel)),
        lambda n: n // body * fft_len * k,
        (np.uint8, d.kind),
        unit=body,
        soft=True,
        sent=sent,
    )


@entry("subspace_estimator_cc", "blind_filterbank_receiver", examples=6)
def subspace(d):
    size, order, blocks = d.number(2, 6), d.number(1, 3), d.number(60, 90)
    code = design.filterbank_precoder(d.pick("tdma", "ofdm"), size, order)
    sent = d.rng.integers(0, 4, d.number(blocks if d.clean else 0, 3 * blocks) * size)
    sent[::7] = 1
    channel = d.near(np.eye(1, order + 1)[0], 0.15)
    samples = d.through(d.encode(code, QPSK[sent]), channel)
    make = d.maker(code, order, QPSK, num_blocks=blocks, pilot_period=7, pilot=1)
    if d.name == "blind_filterbank_receiver":
        return Stream(make, samples, lambda n: n // code.rows * size, sent=sent)
    trial = Estimates(make, samples, same, (d.kind,), sent=sent)

    def undo(output):
        """The DFE that the first estimate gives."""
        return finish(ppmeq.constellation_dfe_cb(trial.results([])[0][0].taps, QPSK), output[0])

    trial.undo = undo
    return trial


@entry("parmc_receiver", examples=3)
def parmc(d):
    code, blocks = design.pad_code(design.parmc_code(2, 1), 3), d.number(150, 200)
    sent = d.rng.integers(0, 4, d.number(blocks if d.clean else 0, 2 * blocks + 50))
    samples = d.through(d.encode(code, QPSK[np.cumsum(sent) % 4]), d.channel(2))
    make = d.maker(code, 2, num_blocks=blocks, differential=True)
    # The first symbol has none to be compared with, and the stream cuts off the echo of the last.
    inner = slice(1, -8)
    return Stream(make, samples, lambda n: n // 3, sent=sent[inner], undo=lambda out: out[inner])


@entry("front_end_ff", "front_end_cc")
def front_end(d):
    sps, sent = d.pick(None, 1, 2, 3), d.symbols(4, 1500)
    impulses, channel = d.chips(design.SignalSet.named("ppm", 4), sent, sps or 1)
    samples = d.through(impulses, channel)
    if not d.clean:
        first, count = d.pick(0, d.number(0, len(samples))), d.number(0, 20000)
        burst = samples[first : first + count]
        burst += d.pick(1, 10) * np.cos(d.pick(1e-3, 0.02, 0.7) * np.arange(len(burst)))
    outputs = (d.kind, np.float32)
    return Stream(d.maker(sps), samples, lambda n: n, outputs, soft=True, sent=samples)


@entry(
    "blind_adapter_ff",
    "blind_adapter_cf",
    no_round_trip="it makes no decisions, and leaves an unknown delay and some interference",
)
def blind_adapter(d):
    sps, algorithm = d.number(1, 4), d.pick("whitened", "gradient")
    impulses, channel = d.chips(design.SignalSet.named("ppm", 4), d.symbols(4, 400), sps)
    window = d.number(256 if algorithm == "whitened" else 1, 400)
    make = d.maker(d.number(1, 40), sps, algorithm=algorithm, window=window)
    samples = d.through(impulses, channel)
    return Stream(make, samples, lambda n: n // sps, (np.float32,), unit=sps)


@entry(
    "ppm_blind_receiver",
    "ppm_blind_receiver_fb",
    "ppm_blind_receiver_cb",
    examples=3,
    no_length="it gives symbols only while it is in lock",
)
def blind_receiver(d):
    order, sps = d.number(3, 8), d.number(1, 2)
    sent = d.rng.integers(0, order, d.number(2500, 3000), np.uint8)
    impulses, channel = d.chips(design.SignalSet.named("ppm", order), sent, sps)
    make = d.maker(order, sps, num_taps=d.number(8, 30), delay_spread=d.number(4, 16))
    # Where it locks is not promised, but from there on it gives what was sent.
    run = sent[-600:-20].tobytes()
    samples = d.through(impulses, channel)
    return Segments(make, samples, None, sent=True, undo=lambda o: run in o.tobytes())


def link(d):
    """A waveform, the arguments that the hierarchical blocks take for it, and some payloads."""
    if d.name.endswith("er"):
        d.real = d.flag()
    sps = d.number(1, 4)
    pulse = "rect" if d.real or sps == 1 or d.flag() else "rrc"
    if d.name.startswith("coded"):
        code = design.filterbank_precoder("tdma", d.number(1, 12), d.number(0, 4))
        first = code, "bpsk" if d.real else d.pick("bpsk", "qpsk")
        waveform, options = ppmeq.Waveform.coded(*first, sps, pulse, d.real), {}
    else:
        names = "ppm", "biortho", "simplex", "walsh", "biwalsh", *["fsk"] * (not d.real)
        first, options = (1 << d.number(1, 5),), {"signal_set": d.pick(*names)}
        waveform = ppmeq.Waveform(*first, sps, pulse, d.real, **options)
    payloads = d.draw(st.lists(st.binary(max_size=30), min_size=1, max_size=3))
    return waveform, (*first, sps), options, payloads


def transmitter(d):
    waveform, sizes, options, payloads = link(d)
    gap = d.number(0, 100)
    if "modulator" in d.name:
        pulse = design.pulse_taps(waveform.pulse, waveform.sps)
        make = d.maker(*sizes, pulse, gap=gap, **options)
    elif d.name == "link_transmitter":
        make = d.maker(waveform, gap=gap)
    else:
        make = d.maker(*sizes, waveform.pulse, real=d.real, gap=gap, **options)
    bursts = [len(waveform.modulator(gap=0).process(p)) + gap * waveform.sps for p in payloads]

    def undo(samples):
        return Frames(waveform.demodulator, samples, None).whole()[0]

    sent = [payload.hex() for payload in payloads]
    return Bursts(make, payloads, lambda n: sum(bursts[:n]), (d.kind,), sent=sent, undo=undo)


def receiver(d):
    waveform, sizes, options, payloads = link(d)
    modulator = waveform.modulator(gap=d.number(0, 100))
    samples = np.pad(
        np.concatenate([modulator.process(p) for p in payloads]), (d.number(0, 999), 0)
    )
    if d.name == "link_receiver":
        sizes, options = [waveform], {}
    elif "demodulator" not in d.name:
        options["real"] = d.real
    make = d.maker(*sizes, delay_spread=d.number(4, 20), **options)
    return Frames(make, samples, None, sent=[payload.hex() for payload in payloads])


WRAPS = "it is a hierarchical block; Waveform gives the block inside, which has one"
COUNTS_FRAMES = "it gives one PDU per frame, which the round trip counts"
entry("ppm_frame_modulator_f", "ppm_frame_modulator_c", examples=5)(transmitter)
entry("link_transmitter", "ppm_transmitter", "coded_transmitter", examples=5, no_method=WRAPS)(
    transmitter
)
entry("ppm_frame_demodulator_f", "ppm_frame_demodulator_c", examples=6, no_length=COUNTS_FRAMES)(
    receiver
)
entry(
    "link_receiver",
    "ppm_receiver",
    "coded_receiver",
    examples=6,
    no_method=WRAPS,
    no_length=COUNTS_FRAMES,
)(receiver)


@entry(
    "ppm_packet_demodulator_f",
    "ppm_packet_demodulator_c",
    "ppm_packet_receiver",
    examples=6,
    no_length=COUNTS_FRAMES,
)
def packet_receiver(d):
    order, sps, length = d.number(2, 16), d.number(1, 3), d.number(1, 300)
    sync, *payloads = (d.rng.integers(0, order, n, np.uint8) for n in (32, length, length))
    sent = np.r_[sync, payloads[0], d.symbols(order, 50), sync, payloads[1]]
    samples = d.through(*d.chips(design.SignalSet.named("ppm", order), sent, sps), whole_echo=True)
    return Frames(
        d.maker(order, sync, length, sps), samples, None, sent=[p.tobytes().hex() for p in payloads]
    )


@entry("adsb_receiver", examples=6, no_length=COUNTS_FRAMES)
def adsb(d):
    rate = d.pick(2e6, 2.4e6, 4e6, 10e6) if not d.clean else d.pick(4e6, 5e6, 10e6)
    frames = mode_s_signals.random_frames(d.rng, d.number(1, 3))
    samples = mode_s_signals.traffic(d.rng, frames, rate, 40, max_offset=0, gap=d.number(100, 300))
    return Frames(d.maker(rate, d.pick(False, True)), samples, None, sent=[f.hex() for f in frames])


@entry(
    "symbol_error_rate_bf",
    no_method="it is made of GNU Radio's blocks, which have none",
    no_round_trip="a rate has no inverse",
)
def symbol_error_rate(d):
    window, streams = d.number(1, 50), d.symbols(3, 300, multiple=2).reshape(2, -1)
    return Stream(d.maker(window), streams, lambda n: n // window, (np.float32,))


@entry(
    *(f"tuner_{kinds}" for kinds in ("ff", "fc", "cf", "cc")),
    no_round_trip="a filter is not exact; test_tuner.py compares it with closed forms",
)
def tuner(d):
    kinds = [np.float32 if letter == "f" else np.complex64 for letter in d.name[-2:]]
    rates = d.pick(1, 7, 24, 441), d.pick(5, 24, 480)
    shares = [0 if d.name == "tuner_ff" else d.pick(0.25, -0.1, 0.31) for _ in rates]
    carriers = {"input_carrier": shares[0] * rates[0], "output_carrier": shares[1] * rates[1]}
    d.real = kinds[0] == np.float32
    samples = d.values(d.number(0, min(6000, 20_000 * rates[0] // rates[1])))
    make = d.maker(*rates, **carriers, hold=d.flag())
    return Stream(make, samples, lambda n: -(-n * rates[1] // rates[0]), (kinds[1],))


# These have tests of their own in test_paced_block_properties.py.
PACED = "its zeros fill the time that the scheduler leaves; only its bursts are the same"
MESSAGES = "it takes and gives whole messages"
for name in ("burst_padder_ff", "burst_padder_cc"):
    TABLE[name] = Entry(no_cuts=PACED, no_method="without a scheduler there is no time to fill")
for name in ("file_transfer_source", "file_transfer_sink"):
    TABLE[name] = Entry(no_cuts=MESSAGES, no_method=MESSAGES)
TABLE["adsb_sink"] = Entry(no_cuts=MESSAGES, no_method=MESSAGES, no_round_trip="it only sends")
TABLE["frame_monitor"] = Entry(
    no_cuts=MESSAGES, no_method=MESSAGES, no_round_trip="it only measures"
)
