// SPDX-License-Identifier: GPL-3.0-or-later
#include "points.h"

#include <gnuradio/ppmeq/bcjr.h>
#include <gnuradio/ppmeq/turbo_decoder.h>
#include <gnuradio/ppmeq/turbo_encoder.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const link_doc = R"(
channel: the samples received for one unit sample or chip, first sample first, at the input's level.
alphabet: a GNU Radio constellation, a list of points, or a `design.SignalSet` such as PPM. Its size
    is a power of two, and entry s carries the bits of s, the highest first.
noise_variance: of one sample, I and Q together. The noise is taken to be white.
code: the modulated code that the points went through: a `design.PolynomialMatrix`, or an array of
    shape (order + 1, N, K) or (N, K). A symbol of the trellis is then K points, of 8 bits or fewer.
sps: samples a chip, for a signal set.
)";

const char* const bcjr_doc =
    R"(Soft-in soft-out detector for a known channel: the BCJR algorithm.

Samples in, and ln(P(1) / P(0)) of each bit out, within +-64. An optional second input takes a prior
of that form for each bit. Silence comes before the first symbol. A symbol with NaN or Inf counts as
not received. The trellis may have 4096 states and 65536 branches. A new channel comes by
set_channel(), or as a float or complex vector, bare or in a PDU, on the "channel" port.
)";

const char* const bcjr_options_doc =
    R"(extrinsic: whether to leave each bit's own prior out of its ratio.
overlap: the fewest symbols on each side that a ratio rests on, up to 4096; by default 32 + 8 L, if
    a symbol reaches L beyond its own. Ratios come in batches of 96 times this.
terminated: whether the stream ends with the whole echo of its last symbol, as from
    numpy.convolve. That echo then gives no ratios of its own.)";

const char* const encoder_doc = R"(Turbo encoder, with puncturing and a channel interleaver.

One bit a byte, in and out: turbo.frame_bits in give turbo.sent_bits out. Zeros fill the last frame
of a finite stream. A tag moves to the first bit of its frame.

turbo: a `design.TurboCode`.)";

const char* const decoder_doc =
    R"(Joint iterative decoder of a turbo code, a modulated code and a channel (Xia, 5.4.2).

With no modulated code it is a turbo equalizer. Frames of samples in, back to back from the first
sample, and one bit a byte out. A tag moves to the first bit of its frame. A new channel comes by
set_channel(), or as a float or complex vector, bare or in a PDU, on the "channel" port.

turbo: the encoder's `design.TurboCode`.)";

const char* const decoder_options_doc =
    R"(max_iterations: 1 to 1000. Each runs the channel's detector and both constituent decoders.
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
    if (py::isinstance(alphabet, py::module::import("gnuradio.ppmeq.design").attr("SignalSet"))) {
        if (!code.is_none()) {
            throw py::value_error("code needs an alphabet of points, not a signal set");
        }
        link.order = alphabet.attr("order").cast<int>();
        link.symbols = as_complex_values(alphabet.attr("symbols").attr("ravel")(), "alphabet");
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
    if (!py::isinstance(turbo, py::module::import("gnuradio.ppmeq.design").attr("TurboCode"))) {
        throw py::type_error("turbo must be a design.TurboCode");
    }
    const auto places = [&](const char* name) {
        const auto values = as_vector<int>(turbo.attr(name), name);
        return std::vector<int>(values.data(), values.data() + values.size());
    };
    return {turbo.attr("feedback").cast<int>(), turbo.attr("forward").cast<int>(),
            places("interleaver"), places("sent")};
}

//! Calls `work` with other Python threads free to run, and returns its vector as an array.
template <class Work>
auto unlocked(const Work& work)
{
    decltype(work()) values;
    {
        const py::gil_scoped_release release;
        values = work();
    }
    return to_array(values);
}

//! The class, with the setters of a known link, whose arguments go between the two docs.
template <class Block>
block_class<Block>
link_class(py::module& m, const char* name, const char* doc, const char* options_doc)
{
    block_class<Block> made(m, name, (std::string(doc) + link_doc + options_doc).c_str());
    made.def("set_noise_variance", &Block::set_noise_variance, py::arg("noise_variance"),
             "Use this variance for the samples that have given no output yet.");
    made.def(
        "set_channel",
        [](Block& b, const py::object& channel) {
            b.set_channel(as_complex_values(channel, "channel"));
        },
        py::arg("channel"),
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
        std::vector<float> priors;
        if (!given_priors.is_none()) {
            const auto values = as_vector<float>(given_priors, "priors");
            priors.assign(values.data(), values.data() + values.size());
        }
        return unlocked([&] { return b.equalize(samples.data(), samples.size(), priors, false); });
    };

    link_class<block>(m, name, bcjr_doc, bcjr_options_doc)
        .def(py::init(make), py::arg("channel"), py::arg("alphabet"), py::arg("noise_variance"),
             py::kw_only(), py::arg("code") = py::none(), py::arg("sps") = 1,
             py::arg("extrinsic") = false, py::arg("overlap") = py::none(),
             py::arg("terminated") = false)
        .def("states", &block::states, "The number of states in the trellis.")
        .def("overlap", &block::overlap, "The fewest symbols on each side that a ratio rests on.")
        .def("equalize", equalize, py::arg("samples"), py::arg("priors") = py::none(),
             R"(Detect the next piece of a stream, without a scheduler.

`priors` continue those given before, and must keep up with the samples: a missing one counts as 0.
The last symbols wait for more samples or for flush().)")
        .def(
            "flush",
            [](block& b) { return unlocked([&] { return b.equalize(nullptr, 0, {}, true); }); },
            "End the stream given to equalize(), and return its last ratios.");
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
             "Allow this many from the next frame on.")
        .def("samples_per_frame", &block::samples_per_frame, "The samples in a frame.")
        .def("iterations", &block::iterations, "How many iterations the last frame took.")
        .def(
            "decode",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<T>(given, "samples");
                return unlocked([&] { return b.decode(samples.data(), samples.size()); });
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
            "encode",
            [](turbo_encoder_bb& b, const py::object& given) {
                const auto bits = as_bytes(given, "bits");
                return to_array(b.encode(bits.data(), bits.size()));
            },
            py::arg("bits"), "Encode whole frames, without a scheduler.");
}

} // namespace gr::ppmeq::bindings
