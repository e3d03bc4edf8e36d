// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes.h"

#include <gnuradio/ppmeq/acquiring_dfe.h>
#include <gnuradio/ppmeq/constellation_dfe.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const doc =
    R"(A constellation DFE that asks a solver for taps whenever it is out of lock.

It is the sample path of parmc_receiver. `solver` takes the samples of `num_blocks` blocks, or
fewer at the end of a stream, and returns None or a constellation_dfe_cb whose taps to use. A
segment is in lock if the mean squared error of its decisions is under `max_mse`.)";

//! The function may be called, and dropped, on a thread that does not hold the GIL.
acquiring_dfe_solver as_solver(const py::function& function)
{
    const std::shared_ptr<py::function> held(new py::function(function), [](py::function* f) {
        const py::gil_scoped_acquire acquire;
        delete f;
    });
    return [held](const gr_complex* samples, size_t size) -> std::optional<constellation_dfe_taps> {
        const py::gil_scoped_acquire acquire;
        const py::object dfe = (*held)(array<gr_complex>(static_cast<py::ssize_t>(size), samples));
        if (dfe.is_none()) {
            return std::nullopt;
        }
        return dfe.cast<constellation_dfe_cb::sptr>()->taps();
    };
}

array<uint8_t> equalize(acquiring_dfe_cb& block, const gr_complex* samples, size_t count, bool end)
{
    std::vector<uint8_t> symbols;
    {
        const py::gil_scoped_release release;
        symbols = block.equalize(samples, count, end);
    }
    return to_array(symbols);
}

} // namespace

void bind_acquiring_dfe(py::module& m)
{
    using block = acquiring_dfe_cb;
    // The block's thread may hold its lock while it waits for the GIL.
    using without_gil = py::call_guard<py::gil_scoped_release>;

    const auto make = [](const py::function& solver, int samples, int symbols, int blocks,
                         const py::object& points, float max_mse, float step_size) {
        return block::make(
            as_solver(solver),
            {samples, symbols, blocks, as_complex_values(points, "points"), max_mse, step_size});
    };
    block_class<block>(m, "acquiring_dfe_cb", doc)
        .def(py::init(make), py::arg("solver"), py::arg("samples_per_block"),
             py::arg("symbols_per_block"), py::arg("num_blocks"), py::arg("points"),
             py::arg("max_mse"), py::arg("tracking_step_size"))
        .def("locked", &block::locked, without_gil(), "Whether the last segment was in lock.")
        .def("set_tracking_step_size", &block::set_tracking_step_size, without_gil(),
             py::arg("step_size"), "Set the step used on decisions.")
        .def(
            "equalize",
            [](block& b, const py::object& given) {
                const auto samples = as_vector<gr_complex>(given, "samples");
                return equalize(b, samples.data(), samples.size(), false);
            },
            py::arg("samples"), "Equalize the next piece of a stream, without a scheduler.")
        .def(
            "flush", [](block& b) { return equalize(b, nullptr, 0, true); },
            "End the stream given to equalize(), and return its last symbols.");
}

} // namespace gr::ppmeq::bindings
