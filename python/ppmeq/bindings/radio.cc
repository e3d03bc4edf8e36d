// SPDX-License-Identifier: GPL-3.0-or-later
// The padder, and the private blocks by which `ppmeq.radio` joins a flowgraph to NumPy arrays.
#include "bindings.h"

#include <gnuradio/ppmeq/burst_padder.h>
#include <gnuradio/ppmeq/internal/radio_blocks.h>
#include <gnuradio/ppmeq/simd.h>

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
