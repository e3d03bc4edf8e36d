// SPDX-License-Identifier: GPL-3.0-or-later
// The tuner, the padder, and the private blocks by which `ppmeq.radio` joins a flowgraph to arrays.
#include "bindings.h"

#include <gnuradio/ppmeq/burst_padder.h>
#include <gnuradio/ppmeq/internal/radio_blocks.h>
#include <gnuradio/ppmeq/simd.h>
#include <gnuradio/ppmeq/tuner.h>

#include <dlfcn.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const padder_doc =
    R"(Turns bursts into the unbroken stream that a radio needs.

Input: bursts of samples, each starting at a `packet_len` tag. Output: the same bursts, never split,
with zeros between them. The zeros come as fast as they are taken, so a radio or a throttle must
follow.

lead: the number of zeros to send first, for a device that loses its first buffers.
tail: the number of zeros that end a finite stream, for a device that sends only full buffers.)";

template <class T>
void bind_padder(py::module& m, const char* name)
{
    block_class<burst_padder<T>>(m, name, padder_doc)
        .def(py::init(&burst_padder<T>::make), py::arg("lead") = 0, py::arg("tail") = 0);
}

const char* const tuner_doc =
    R"(Moves a signal to another sample rate and another carrier, by any ratio up to 100000.

It has no delay: output n is the signal at the time of input n * input_rate / output_rate. The band
that passes is as wide as the lower rate: flat over 90% of it, and 60 dB down from 110%. Each tag
moves to the first output that is not earlier; `packet_len` and `rx_rate` are scaled.

Between real and complex, the real samples are Re(x exp(j 2 pi carrier t)) for the complex signal x,
and the band ends at 0 and at half their rate. A negative carrier mirrors the spectrum. Real to real
has no carriers.

input_rate, output_rate: in Hz, or in any unit that the carriers share.
input_carrier: where the signal is centred in the input, up to half the rate either way.
output_carrier: where it is to be centred in the output.
hold: take each input sample as a level that lasts until the next, and give the mean over each
    output's period. Rectangular pulses then stay rectangular, and are never negative.
whole_bursts: send each `packet_len` burst out to its end without waiting for later input, as a
    transmitter must.)";

template <class In, class Out>
void bind_tuner(py::module& m, const char* name)
{
    using block = tuner<In, Out>;
    block_class<block>(m, name, tuner_doc)
        .def(py::init([](double input_rate, double output_rate, double input_carrier,
                         double output_carrier, bool hold, bool whole_bursts) {
                 return block::make(
                     {input_rate, output_rate, input_carrier, output_carrier, hold, whole_bursts});
             }),
             py::arg("input_rate"), py::arg("output_rate"), py::kw_only(),
             py::arg("input_carrier") = 0.0, py::arg("output_carrier") = 0.0,
             py::arg("hold") = false, py::arg("whole_bursts") = false)
        .def(
            "process",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<In>(given, "samples");
                return to_array(
                    gil_released([&] { return b.convert(samples.data(), samples.size()); }));
            },
            py::arg("samples"),
            "Take the next piece of a stream, and return the samples now known.")
        .def(
            "flush", [](block& b) { return to_array(gil_released([&] { return b.flush(); })); },
            "End the stream given to process(), and return its last samples.");
}

std::string library_path()
{
    Dl_info info{};
    dladdr(reinterpret_cast<void*>(&instruction_set), &info);
    return info.dli_fname;
}

} // namespace

void bind_radio(py::module& m)
{
    using internal::level_meter, internal::queue_sink, internal::queue_source;

    bind_padder<float>(m, "burst_padder_ff");
    bind_padder<gr_complex>(m, "burst_padder_cc");
    bind_tuner<float, float>(m, "tuner_ff");
    bind_tuner<float, gr_complex>(m, "tuner_fc");
    bind_tuner<gr_complex, float>(m, "tuner_cf");
    bind_tuner<gr_complex, gr_complex>(m, "tuner_cc");
    m.def("_library_path", &library_path);

    block_class<queue_sink, gr::sync_block>(m, "_QueueSink")
        .def(py::init(&queue_sink::make))
        .def("read", [](queue_sink& sink, size_t most, double seconds) {
            array<gr_complex> samples(static_cast<py::ssize_t>(most));
            gr_complex* data = samples.mutable_data();
            most = gil_released([&] { return sink.read(data, most, seconds); });
            samples.resize({most}, false);
            return samples;
        });

    block_class<queue_source, gr::sync_block>(m, "_QueueSource")
        .def(py::init(&queue_source::make))
        .def("finish", &queue_source::finish)
        .def("write", [](queue_source& source, const py::object& given, double seconds) {
            const auto samples = as_vector<gr_complex>(given, "samples");
            const py::gil_scoped_release release;
            return source.write(samples.data(), samples.size(), seconds);
        });

    block_class<level_meter, gr::sync_block>(m, "_LevelMeter")
        .def(py::init(&level_meter::make))
        .def("totals", &level_meter::totals);
}

} // namespace gr::ppmeq::bindings
