// SPDX-License-Identifier: GPL-3.0-or-later
#include "antennas.h"
#include "codes.h"

#include <gnuradio/ppmeq/antenna_channel_model.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(Multipath from each transmit antenna to each receive antenna, and white Gaussian noise.

Input: one stream s per transmit antenna. Output: one stream r per receive antenna.

    r[t] = sum over k of H[k] s[t - k] + noise

The channel starts from silence (Xia, "Modulated Coding for Intersymbol Interference Channels", eq.
6.1.1). Tags from every input reach every output, and identical ones are passed on once. The
"channel" port takes a new channel as a flattened float or complex vector, bare or in a PDU.

channel: H, as a `design.PolynomialMatrix` or an array of shape (taps, receive antennas, transmit
    antennas), with at most 4096 taps and 16 antennas on each side. A 2-D array is a single tap,
    and a 1-D array has one antenna on each side.
noise_variance: the variance per sample and antenna, I and Q together, from 0 to 1e20.
seed: a number from 0 up. The same seed always gives the same noise.)";

polynomial_matrix as_channel(const py::object& given)
{
    const py::array taps = py::array::ensure(py::getattr(given, "coefficients", given));
    if (!taps || taps.ndim() < 1 || taps.ndim() > 3) {
        throw py::type_error("channel must be a PolynomialMatrix, or an array of shape "
                             "(taps, receive antennas, transmit antennas)");
    }
    const auto side = [&](int from_end) {
        return taps.ndim() == 1 ? 1 : static_cast<int>(taps.shape(taps.ndim() - from_end));
    };
    return {side(2), side(1), as_complex_values(taps.attr("ravel")(), "the taps of channel")};
}

template <class T>
void bind(py::module& m, const char* name)
{
    using block = antenna_channel_model<T>;
    const auto make = [](const py::object& channel, double noise_variance, int64_t seed) {
        if (seed < 0) {
            throw py::value_error("seed must be at least 0, not " + std::to_string(seed));
        }
        return block::make(as_channel(channel), noise_variance, seed);
    };
    block_class<block, gr::sync_block>(m, name, doc)
        .def(py::init(make), py::arg("channel"), py::arg("noise_variance") = 0.0,
             py::arg("seed") = 0)
        .def(
            "set_channel",
            [](block& b, const py::object& taps) { b.set_channel(as_channel(taps)); },
            py::arg("channel"), "Use this channel, for the same antennas, from the next sample on.")
        .def(
            "channel", [](block& b) { return to_polynomial_matrix<T>(b.channel()); },
            "The channel in use.")
        .def("set_noise_variance", &block::set_noise_variance, py::arg("noise_variance"),
             "Add noise of this variance from the next sample on.")
        .def("noise_variance", &block::noise_variance, "The variance of the noise.")
        .def(
            "process",
            [](block& b, const py::object& given) {
                const auto samples = from_antenna_rows<T>(given, b);
                return to_antenna_rows(b.propagate(samples.data(), samples.size()), b);
            },
            py::arg("samples"),
            R"(Pass the next piece of a stream through the channel, without a scheduler.

The samples and the result have one row per antenna. For one antenna they are one-dimensional.)");
}

} // namespace

void bind_antenna_channel_model(py::module& m)
{
    bind<float>(m, "antenna_channel_model_ff");
    bind<gr_complex>(m, "antenna_channel_model_cc");
}

} // namespace gr::ppmeq::bindings
