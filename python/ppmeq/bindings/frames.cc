// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes.h"

#include <gnuradio/ppmeq/internal/frame_bound.h>
#include <gnuradio/ppmeq/internal/named_sets.h>
#include <gnuradio/ppmeq/ppm_frame_demodulator.h>
#include <gnuradio/ppmeq/ppm_frame_modulator.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const modulator_doc =
    R"(Sends each PDU on "pdus" as a burst: preamble, header, payload with CRC-32, and a gap.

The first sample of a burst carries a `packet_len` tag, and the PDU's metadata as tags.

order: the number of symbols in the alphabet: a power of two, 2 to 256.
sps: samples per chip, 1 to 16.
pulse_taps: the shape of one pulse, at any scale; see design.pulse_taps().
gap: the number of silent chips after each frame.
amplitude: the largest sample that any frame can have, at most 1.
signal_set: the payload's alphabet: "ppm", or another of design.SignalSet.names().
code: a modulated code or a precoder, as a design.PolynomialMatrix, to send the payload through in
    place of a signal set. `order` is then 2 for BPSK or 4 for QPSK.
fec: the rate of the error-correcting code: "none", "1/3", "1/2", "2/3" or "5/6". With one, frames
    are of version 2, whose header names the waveform, the rate and any built-in precoder.)";

const char* const demodulator_doc =
    R"(Finds, equalizes and checks the bursts of ppm_frame_modulator.

Frames leave as PDUs on "pdus", or on "damaged" if their CRC fails, with the measurements of Frame
as metadata. The pulse shape is measured as part of the channel, so any will do.
If the stream has `rx_time` tags, and `rx_rate` tags or a `sample_rate`, PDUs also carry the
`rx_time` of their `start`.

order, signal_set, code: the payload's waveform, as given to the modulator. A frame with error
    correction names its own, and needs only `code`, if that is not a built-in precoder.
sps: samples per chip, 1 to 16.
delay_spread: the longest echo that is always equalized, in chips. Later ones, up to 64, are
    equalized in the frames whose preamble shows them.
max_carrier_offset: the largest offset to search for, in cycles per sample, up to 0.25.
sample_rate: if given, PDUs also carry `carrier_offset_hz`.
equalize: False slices the payload on the strongest path alone, for comparison.
keep_metrics: whether frames carry their decision metrics.
front_end: whether to remove interference and impulses first.)";

std::optional<polynomial_matrix> as_optional_code(const py::object& given)
{
    return given.is_none() ? std::nullopt : std::optional(as_code(given));
}

template <class T>
void bind_modulator(py::module& m, const char* name)
{
    using block = ppm_frame_modulator<T>;
    block_class<block, gr::sync_block>(m, name, modulator_doc)
        .def(py::init([](int order, int sps, const std::vector<float>& pulse_taps, int gap,
                         float amplitude, const std::string& signal_set, const py::object& code,
                         const std::string& fec) {
                 return block::make(order, sps, pulse_taps, gap, amplitude, signal_set,
                                    as_optional_code(code), fec);
             }),
             py::arg("order"), py::arg("sps"), py::arg("pulse_taps"), py::kw_only(),
             py::arg("gap") = 64, py::arg("amplitude") = 0.9, py::arg("signal_set") = "ppm",
             py::arg("code") = py::none(), py::arg("fec") = "none")
        .def("set_amplitude", &block::set_amplitude, py::arg("amplitude"),
             "Set the peak, from the next frame on.")
        .def(
            "process",
            [](block& b, const py::object& payload) {
                return to_array(b.modulate(as_bytes(payload, "payload")));
            },
            py::arg("payload"), "Return the samples of one burst, without a scheduler.");
}

template <class T>
void bind_demodulator(py::module& m, const char* name)
{
    using block = ppm_frame_demodulator<T>;
    const frame_demodulator_options defaults;
    block_class<block>(m, name, demodulator_doc)
        .def(py::init([](int order, int sps, int delay_spread, double max_carrier_offset,
                         double sample_rate, bool equalize, bool keep_metrics,
                         const std::string& signal_set, const py::object& code, bool front_end) {
                 return block::make({order, sps, delay_spread, max_carrier_offset, sample_rate,
                                     equalize, keep_metrics, signal_set, as_optional_code(code),
                                     front_end});
             }),
             py::arg("order") = defaults.order, py::arg("sps") = defaults.sps, py::kw_only(),
             py::arg("delay_spread") = defaults.delay_spread,
             py::arg("max_carrier_offset") = defaults.max_carrier_offset,
             py::arg("sample_rate") = 0.0, py::arg("equalize") = true,
             py::arg("keep_metrics") = false, py::arg("signal_set") = "ppm",
             py::arg("code") = py::none(), py::arg("front_end") = false)
        .def("set_sample_rate", &block::set_sample_rate, py::arg("sample_rate"),
             "Set the rate by which PDUs give the carrier offset in Hz.")
        .def("statistics", &block::statistics, py::call_guard<py::gil_scoped_release>(),
             "Counts since the block was made.")
        .def("process", &demodulate<T, block>, py::arg("samples"),
             "Take the next piece of a stream, and return the frames, good or damaged, that it "
             "ends.")
        .def("flush", &block::flush,
             "End the stream given to process(), and return its last frames.");
}

void bind_bound(py::module& m)
{
    m.def(
        "_decode_frame_bound",
        [](const py::object& given, int order, int delay_spread, const std::string& signal_set,
           const py::object& code, int length, double start, const py::object& channel,
           double noise_variance, gr_complex dc_offset, double carrier_offset,
           double clock_offset_ppm) {
            frame_demodulator_options options;
            options.order = order;
            options.delay_spread = delay_spread;
            options.signal_set = signal_set;
            options.code = as_optional_code(code);
            const auto samples = as_vector<gr_complex>(given, "samples");
            return internal::decode_frame_bound(
                options, samples.data(), samples.size(),
                {length, start, as_complex_values(channel, "channel"), noise_variance, dc_offset,
                 carrier_offset, clock_offset_ppm});
        },
        py::arg("samples"), py::kw_only(), py::arg("order"), py::arg("delay_spread"),
        py::arg("signal_set") = "ppm", py::arg("code") = py::none(), py::arg("length"),
        py::arg("start"), py::arg("channel"), py::arg("noise_variance"), py::arg("dc_offset"),
        py::arg("carrier_offset"), py::arg("clock_offset_ppm"),
        "A bound, not a receiver: decodes one frame, given all that a receiver must estimate.");
}

} // namespace

void bind_frames(py::module& m)
{
    m.attr("MAX_PAYLOAD") = max_payload;

    py::class_<frame>(m, "Frame", "A received frame, and what the receiver measured on it.")
        .def_property_readonly("payload", [](const frame& f) { return to_bytes(f.payload); })
        .def_readonly("crc_ok", &frame::crc_ok)
        .def_readonly("start", &frame::start, "The sample at which the first pulse peaked.")
        .def_readonly("snr_db", &frame::snr_db, "Es/N0 in dB.")
        .def_readonly("carrier_offset", &frame::carrier_offset, "In cycles per sample.")
        .def_readonly("clock_offset_ppm", &frame::clock_offset_ppm,
                      "In parts per million; positive if the receiver's clock is the faster.")
        .def_readonly("mse", &frame::mse,
                      "The equalizer's mean squared error against its decisions.")
        .def_readonly("version", &frame::version, "Of the frame format: 2 with error correction.")
        .def_readonly("waveform", &frame::waveform, "As the header names it, such as 'ppm8'.")
        .def_readonly("fec", &frame::fec, "The code rate, such as '1/2', or 'none'.")
        .def_readonly("iterations", &frame::iterations, "How many the code's decoder took.")
        .def_readonly("interference_db", &frame::interference_db,
                      "The power that the front end removed, over what it left; None if none.")
        .def_property_readonly(
            "channel", [](const frame& f) { return to_array(f.channel); },
            "The response to one pulse, at 2 samples per chip (1 if sps is 1).")
        .def_property_readonly(
            "metrics", [](const frame& f) { return to_array(f.metrics); },
            "`order` decision metrics per payload symbol, with keep_metrics=True.");

    py::class_<frame_statistics>(m, "FrameStatistics", "What a frame demodulator has seen.")
        .def_readonly("frames", &frame_statistics::frames, "Frames with a good CRC.")
        .def_readonly("damaged", &frame_statistics::damaged, "Frames with a bad CRC, or cut short.")
        .def_readonly("foreign", &frame_statistics::foreign,
                      "Headers of another waveform, or a later version.")
        .def_readonly("foreign_order", &frame_statistics::foreign_order,
                      "The order of the last such frame if it was PPM, or 0.")
        .def_readonly("foreign_waveform", &frame_statistics::foreign_waveform,
                      "The name of the last such frame's waveform, or '' if it is unknown.")
        .def_readonly("searches", &frame_statistics::searches,
                      "How often the detector asked for the costly preamble search.");

    using internal::named_set;
    py::class_<named_set>(m, "_NamedSet")
        .def_static("all", &named_set::all)
        .def_readonly("name", &named_set::name)
        .def_readonly("kind", &named_set::kind)
        .def("matrix", [](const named_set& set, int order) {
            const int n = set.size(order);
            py::array_t<std::complex<double>> matrix({n, n});
            for (int i = 0; i < n * n; ++i) {
                matrix.mutable_data()[i] = set.rule(i / n, i % n, n);
            }
            return matrix;
        });

    bind_modulator<float>(m, "ppm_frame_modulator_f");
    bind_modulator<gr_complex>(m, "ppm_frame_modulator_c");
    bind_demodulator<float>(m, "ppm_frame_demodulator_f");
    bind_demodulator<gr_complex>(m, "ppm_frame_demodulator_c");
    bind_bound(m);
}

} // namespace gr::ppmeq::bindings
