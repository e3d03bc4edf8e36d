// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

namespace gr::ppmeq::bindings
{
void bind_acquiring_dfe(py::module& m);
void bind_adsb(py::module& m);
void bind_antenna_channel_model(py::module& m);
void bind_blind(py::module& m);
void bind_block_dfe(py::module& m);
void bind_constellation_dfe(py::module& m);
void bind_frames(py::module& m);
void bind_front_end(py::module& m);
void bind_keeper(py::module& m);
void bind_mlse(py::module& m);
void bind_packets(py::module& m);
void bind_ppm(py::module& m);
void bind_precoders(py::module& m);
void bind_radio(py::module& m);
void bind_scalar_dfe(py::module& m);
void bind_simd(py::module& m);
void bind_soft_bits(py::module& m);
void bind_subspace(py::module& m);
void bind_turbo(py::module& m);
void bind_vector_ofdm(py::module& m);
void bind_vector_ofdm_detector(py::module& m);
} // namespace gr::ppmeq::bindings

PYBIND11_MODULE(_native, m)
{
    using namespace gr::ppmeq::bindings;

    py::module::import("gnuradio.gr"); // registers the base classes
    m.attr("__version__") = PPMEQ_VERSION;

    bind_acquiring_dfe(m);
    bind_adsb(m);
    bind_antenna_channel_model(m);
    bind_blind(m);
    bind_block_dfe(m);
    bind_constellation_dfe(m);
    bind_frames(m);
    bind_front_end(m);
    bind_keeper(m);
    bind_mlse(m);
    bind_packets(m);
    bind_ppm(m);
    bind_precoders(m);
    bind_radio(m);
    bind_scalar_dfe(m);
    bind_simd(m);
    bind_soft_bits(m);
    bind_subspace(m);
    bind_turbo(m);
    bind_vector_ofdm(m);
    bind_vector_ofdm_detector(m);
}
