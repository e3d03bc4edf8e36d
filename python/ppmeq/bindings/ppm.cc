// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/bits_to_symbols.h>
#include <gnuradio/ppmeq/ppm_modulator.h>
#include <gnuradio/ppmeq/ppm_slicer.h>
#include <gnuradio/ppmeq/symbols_to_bits.h>

namespace gr::ppmeq::bindings
{
namespace
{

template <class T>
void bind_modulator_and_slicer(py::module& m, const char* modulator_name, const char* slicer_name)
{
    block_class<ppm_modulator<T>, gr::sync_interpolator, gr::sync_block>(
        m, modulator_name,
        R"(Symbols to PPM chips: symbol s is a pulse of height 1 in chip s of `order` (2 to 256).

A chip lasts `sps` equal samples. A byte that is no symbol is sent as silence, with one warning.)")
        .def(py::init(&ppm_modulator<T>::make), py::arg("order"), py::arg("sps") = 1);

    block_class<ppm_slicer<T>, gr::sync_decimator, gr::sync_block>(
        m, slicer_name,
        R"(PPM chips to symbols: the largest of every `order` chips, each the sum of `sps` samples.

Chips are compared by their real parts if `coherent`, and otherwise by their magnitudes.)")
        .def(py::init(&ppm_slicer<T>::make), py::arg("order"), py::arg("sps") = 1,
             py::arg("coherent") = true);
}

} // namespace

void bind_ppm(py::module& m)
{
    bind_modulator_and_slicer<float>(m, "ppm_modulator_bf", "ppm_slicer_fb");
    bind_modulator_and_slicer<gr_complex>(m, "ppm_modulator_bc", "ppm_slicer_cb");

    block_class<bits_to_symbols_bb>(m, "bits_to_symbols_bb",
                                    R"(Bits to symbols of log2(order) bits, most significant first.

An input byte holds one bit, or eight if `packed`. Zeros fill the last symbol of the stream, and
of each packet marked by a `packet_len` tag.)")
        .def(py::init(&bits_to_symbols_bb::make), py::arg("order"), py::arg("packed") = false);

    block_class<symbols_to_bits_bb>(m, "symbols_to_bits_bb",
                                    R"(Symbols of log2(order) bits to bits, most significant first.

An output byte holds one bit, or eight if `packed`. Bits that do not fill a byte at the end of the
stream, or of a packet marked by a `packet_len` tag, are padding and are dropped.)")
        .def(py::init(&symbols_to_bits_bb::make), py::arg("order"), py::arg("packed") = false);
}

} // namespace gr::ppmeq::bindings
