// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/simd.h>

namespace gr::ppmeq::bindings
{

void bind_simd(py::module& m)
{
    m.def(
        "instruction_sets", &instruction_sets,
        "The SIMD instruction sets that this processor can use: the best first, 'portable' last.");
    m.def("instruction_set", &instruction_set, "The name of the SIMD instruction set in use.");
    m.def("set_instruction_set", &set_instruction_set, py::arg("name"),
          "Make every kernel in the process use one of `instruction_sets()`.");
}

} // namespace gr::ppmeq::bindings
