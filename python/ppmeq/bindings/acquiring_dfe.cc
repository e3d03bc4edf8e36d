// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes.h"

#include <gnuradio/ppmeq/acquiring_dfe.h>
#include <gnuradio/ppmeq/internal/parmc_acquisition.h>

namespace gr::ppmeq::bindings
{

void bind_acquiring_dfe(py::module& m)
{
    using block = acquiring_dfe_cb;
    using solver = internal::parmc_acquisition;
    using without_gil = py::call_guard<py::gil_scoped_release>; // an acquisition takes long

    const auto make_solver = [](const py::object& code, int length, int antennas, int undersampling,
                                int blocks, const py::object& points, const py::object& pilot) {
        return solver::make(as_code(code), {length, antennas, undersampling, blocks,
                                            as_complex_values(points, "points"),
                                            as_complex_values(pilot, "pilot")});
    };
    py::class_<solver, solver::sptr>(m, "_ParmcAcquisition", "The solver of parmc_receiver.")
        .def(py::init(make_solver))
        .def("peak_bytes", &solver::peak_bytes)
        .def("channel", [](solver& s) { return to_array(s.channel()); });

    const auto make = [](const solver::sptr& s, float step_size) {
        acquiring_dfe_options options = s->dfe_options();
        options.tracking_step_size = step_size;
        return block::make([s](const gr_complex* in, size_t n) { return s->solve(in, n); },
                           options);
    };
    block_class<block>(m, "acquiring_dfe_cb", "The sample path of parmc_receiver.")
        .def(py::init(make), py::arg("solver").none(false), py::arg("tracking_step_size"))
        .def("locked", &block::locked, without_gil(), "Whether the last segment was in lock.")
        .def("set_tracking_step_size", &block::set_tracking_step_size, without_gil(),
             py::arg("step_size"), "Set the step used on decisions.")
        .def(
            "process",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<gr_complex>(given, "samples");
                return to_array(gil_released(
                    [&] { return b.equalize(samples.data(), samples.size(), false); }));
            },
            py::arg("samples"), "Equalize the next piece of a stream, without a scheduler.")
        .def(
            "flush",
            [](block& b) {
                return to_array(gil_released([&] { return b.equalize(nullptr, 0, true); }));
            },
            "End the stream given to process(), and return its last symbols.");
}

} // namespace gr::ppmeq::bindings
