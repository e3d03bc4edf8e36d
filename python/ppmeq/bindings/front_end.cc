// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/front_end.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc = R"(Removes interference from samples, before any receiver.

Input: samples, at any level. Output: the same samples, less tones, narrowband and bursty signals,
neighbours outside the band, lamp flicker and impulses. Where it finds none of these, it changes
nothing. Samples and tags keep their positions.

An optional second output gives one weight (float) per sample: 1 if untouched, 0 if blanked, and
otherwise the share of the signal's band that is left.

sps: samples per chip, 1 to 64, which need not be whole. Give it only if the signal's data look
    random, as those of frames do. Without it, any band may be the signal, so only lasting tones,
    flicker and impulses of a few samples are removed.
max_carrier_offset: how far the signal's carrier may be from zero, in cycles per sample, up to
    0.25. PPM has a spectral line there, which must not be taken for a tone.)";

template <class T>
py::object clean(front_end<T>& block, const T* samples, size_t count, bool end, bool soft)
{
    std::vector<T> cleaned;
    std::vector<float> weights;
    gil_released([&] { block.clean(samples, count, end, cleaned, soft ? &weights : nullptr); });
    if (soft) {
        return py::make_tuple(to_array(cleaned), to_array(weights));
    }
    return to_array(cleaned);
}

template <class T>
void bind_block(py::module& m, const char* name)
{
    using block = front_end<T>;
    block_class<block>(m, name, doc)
        .def(py::init(&block::make), py::arg("sps") = py::none(), py::kw_only(),
             py::arg("max_carrier_offset") = 0.025)
        .def("found", &block::found, py::arg("recent") = py::none(),
             py::call_guard<py::gil_scoped_release>(),
             "The `Interference` in the stream so far, or in its latest `recent` samples (up to "
             "100000).")
        .def("max_latency", &block::max_latency,
             "The most samples that it ever holds back. On a clean channel it holds far fewer.")
        .def(
            "process",
            [](block& b, const py::object& given, bool soft) {
                const auto samples = as_vector<T>(given, "samples");
                return clean(b, samples.data(), samples.size(), false, soft);
            },
            py::arg("samples"), py::kw_only(), py::arg("soft") = false,
            "Clean the next piece of a stream, without a scheduler. Returns the samples that are "
            "ready or, if `soft`, those and their weights.")
        .def(
            "flush", [](block& b, bool soft) { return clean<T>(b, nullptr, 0, true, soft); },
            py::kw_only(), py::arg("soft") = false,
            "End the stream given to `process`, and return the rest of it.");
}

} // namespace

void bind_front_end(py::module& m)
{
    py::class_<interference>(m, "Interference",
                             "What a front end found. Everything is 0 if it found nothing.")
        .def_readonly("power", &interference::power,
                      "The mean power removed, over the mean power left. Impulses do not count.")
        .def_readonly("frequency", &interference::frequency,
                      "The frequency of the strongest interferer, in cycles per sample.")
        .def_readonly("bandwidth", &interference::bandwidth,
                      "The mean share of the signal's band that was removed with it.")
        .def_readonly("blanked", &interference::blanked,
                      "The share of the samples that were blanked.")
        .def("__repr__", [](const interference& found) {
            return py::str("Interference(power={:.3g}, frequency={:.4g}, bandwidth={:.3g}, "
                           "blanked={:.3g})")
                .format(found.power, found.frequency, found.bandwidth, found.blanked);
        });
    bind_block<float>(m, "front_end_ff");
    bind_block<gr_complex>(m, "front_end_cc");
}

} // namespace gr::ppmeq::bindings
