// SPDX-License-Identifier: GPL-3.0-or-later
#include "alphabets.h"
#include "points.h"

#include <gnuradio/ppmeq/bcjr.h>
#include <gnuradio/ppmeq/turbo_decoder.h>
#include <gnuradio/ppmeq/turbo_encoder.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const link_doc = R"(
channel: the impulse response: the samples received for one unit sample or chip, first sample
    first, at the input's level.
alphabet: a constellation ("bpsk", "qpsk", a list of points, or one from gr-digital) or a signal set
    (a name such as "ppm4", or a `design.SignalSet`). Its size must be a power of two. Symbol s
    carries the bits of s, most significant first.
noise_variance: the variance per sample, I and Q together. The noise is assumed to be white.
code: the modulated code that the points went through, if any: a `design.PolynomialMatrix`, or an
    array of shape (memory + 1, N, K) or (N, K). One step of the trellis is then K points, which may
    carry up to 8 bits.
sps: samples per chip, for a signal set.
)";

const char* const bcjr_doc =
    R"(The soft detector of Bahl, Cocke, Jelinek and Raviv (BCJR), for a known channel.

Input: samples, starting at a symbol boundary. An optional second input takes one prior ratio per
bit. Output: one log-likelihood ratio ln(P(1) / P(0)) per bit, as a float limited to +-64.

It assumes silence before the first symbol, and treats a symbol with NaN or Inf as not received. The
trellis may have up to 4096 states and 65536 branches. The "channel" port takes a new channel as a
float or complex vector, bare or in a PDU.
)";

const char* const bcjr_options_doc =
    R"(extrinsic: whether to leave each bit's own prior out of its ratio.
overlap: the least number of symbols on each side that a ratio is based on, up to 4096. If the echo
    of a symbol reaches L later symbols, the default is 32 + 8 L. Ratios come out in batches of 96
    times this length.
terminated: whether the stream ends with the whole echo of its last symbol, as from
    `numpy.convolve`. That echo then gives no ratios of its own.)";

const char* const encoder_doc =
    R"(A turbo encoder, with puncturing and a channel interleaver.

Input: frames of `turbo.frame_bits` bits. Output: frames of `turbo.sent_bits` bits. Both have one
bit per byte. Zeros fill the last frame of a finite stream, and a tag moves to the first bit of its
frame.

turbo: the code, as a `design.TurboCode`.)";

const char* const decoder_doc =
    R"(Decodes a turbo code, a modulated code and a known channel together, by iteration.

Input: frames of samples, back to back from the first sample. Output: the decoded bits, one per
byte. A tag moves to the first bit of its frame.

Without a modulated code it is a turbo equalizer (Xia, "Modulated Coding for Intersymbol
Interference Channels", section 5.4.2). The "channel" port takes a new channel as a float or complex
vector, bare or in a PDU.

turbo: the encoder's `design.TurboCode`.)";

const char* const decoder_options_doc =
    R"(max_iterations: 1 to 1000. An iteration runs the channel's detector and both constituent
    decoders.
early_stop: whether to stop after an iteration that changes no decision.)";

known_link as_link(const py::object& channel,
                   const py::object& alphabet,
                   double noise_variance,
                   const py::object& code,
                   int sps)
{
    known_link link;
    link.channel = as_complex_values(channel, "channel");
    link.noise_variance = noise_variance;
    link.sps = sps;
    const bool names_set =
        py::isinstance<py::str>(alphabet) && !from_design("CONSTELLATIONS").contains(alphabet);
    if (names_set || py::isinstance(alphabet, from_design("SignalSet"))) {
        if (!code.is_none()) {
            throw py::value_error("code needs an alphabet of points, not a signal set");
        }
        const py::object set = as_signal_set(alphabet);
        link.order = set.attr("order").cast<int>();
        link.symbols = flat_field<gr_complex>(set, "symbols");
        return link;
    }
    link.points = as_points(alphabet);
    if (!code.is_none()) {
        link.code = as_code(code);
    }
    return link;
}

turbo_code as_turbo_code(const py::object& turbo)
{
    require_type(turbo, "turbo", "TurboCode");
    return {turbo.attr("feedback").cast<int>(), turbo.attr("forward").cast<int>(),
            flat_field<int>(turbo, "interleaver"), flat_field<int>(turbo, "sent")};
}

//! The class, with the setters of a known link, whose arguments go between the two docs.
template <class Block>
block_class<Block>
link_class(py::module& m, const char* name, const char* doc, const char* options_doc)
{
    block_class<Block> made(m, name, (std::string(doc) + link_doc + options_doc).c_str());
    made.def("set_noise_variance", &Block::set_noise_variance, py::arg("noise_variance"),
             "Use this variance for the samples that have given no output yet.");
    made.def("set_channel", &set_channel_of<Block>, py::arg("channel"),
             R"(Use this channel for the samples that have given no output yet.

It must need no more states than the first one did.)");
    return made;
}

template <class T>
void bind_bcjr(py::module& m, const char* name)
{
    using block = bcjr<T>;
    const auto make = [](const py::object& channel, const py::object& alphabet,
                         double noise_variance, const py::object& code, int sps, bool extrinsic,
                         std::optional<int> overlap, bool terminated) {
        return block::make({as_link(channel, alphabet, noise_variance, code, sps), extrinsic,
                            overlap, terminated});
    };
    const auto equalize = [](block& b, const py::object& given, const py::object& given_priors) {
        const auto samples = as_vector<T>(given, "samples");
        const auto priors = given_priors.is_none() ? std::vector<float>()
                                                   : as_values<float>(given_priors, "priors");
        return to_array(gil_released(
            [&] { return b.equalize(samples.data(), samples.size(), priors, false); }));
    };

    link_class<block>(m, name, bcjr_doc, bcjr_options_doc)
        .def(py::init(make), py::arg("channel"), py::arg("alphabet"), py::arg("noise_variance"),
             py::kw_only(), py::arg("code") = py::none(), py::arg("sps") = 1,
             py::arg("extrinsic") = false, py::arg("overlap") = py::none(),
             py::arg("terminated") = false)
        .def("states", &block::states, "The number of states in the trellis.")
        .def("overlap", &block::overlap, "The overlap in use, in symbols.")
        .def("process", equalize, py::arg("samples"), py::arg("priors") = py::none(),
             R"(Detect the next piece of a stream, without a scheduler.

Returns the ratios. `priors` continue those given before, and must keep up with the samples, because
a missing one counts as 0. The last symbols wait for more samples or for `flush`.)")
        .def(
            "flush",
            [](block& b) {
                return to_array(gil_released([&] { return b.equalize(nullptr, 0, {}, true); }));
            },
            "End the stream given to `process`, and return its last ratios.");
}

template <class T>
void bind_decoder(py::module& m, const char* name)
{
    using block = turbo_decoder<T>;
    const auto make = [](const py::object& turbo, const py::object& channel,
                         const py::object& alphabet, double noise_variance, const py::object& code,
                         int sps, int max_iterations, bool early_stop) {
        return block::make({as_turbo_code(turbo),
                            as_link(channel, alphabet, noise_variance, code, sps), max_iterations,
                            early_stop});
    };

    link_class<block>(m, name, decoder_doc, decoder_options_doc)
        .def(py::init(make), py::arg("turbo"), py::arg("channel"), py::arg("alphabet"),
             py::arg("noise_variance"), py::kw_only(), py::arg("code") = py::none(),
             py::arg("sps") = 1, py::arg("max_iterations") = 18, py::arg("early_stop") = true)
        .def("set_max_iterations", &block::set_max_iterations, py::arg("max_iterations"),
             "Allow this many iterations from the next frame on.")
        .def("samples_per_frame", &block::samples_per_frame, "The number of samples per frame.")
        .def("iterations", &block::iterations, "How many iterations the last frame took.")
        .def(
            "process",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                return to_array(
                    gil_released([&] { return b.decode(samples.data(), samples.size()); }));
            },
            py::arg("samples"), "Decode whole frames, without a scheduler.");
}

} // namespace

void bind_turbo(py::module& m)
{
    bind_bcjr<float>(m, "bcjr_ff");
    bind_bcjr<gr_complex>(m, "bcjr_cf");
    bind_decoder<float>(m, "turbo_decoder_fb");
    bind_decoder<gr_complex>(m, "turbo_decoder_cb");
    block_class<turbo_encoder_bb>(m, "turbo_encoder_bb", encoder_doc)
        .def(py::init([](const py::object& turbo) {
                 return turbo_encoder_bb::make(as_turbo_code(turbo));
             }),
             py::arg("turbo"))
        .def(
            "process",
            [](turbo_encoder_bb& b, const py::object& given) {
                const auto bits = as_bytes(given, "bits");
                return to_array(b.encode(bits.data(), bits.size()));
            },
            py::arg("bits"), "Encode whole frames, without a scheduler.");
}

} // namespace gr::ppmeq::bindings
