// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/adsb_receiver.h>

namespace gr::ppmeq::bindings
{

void bind_adsb(py::module& m)
{
    py::class_<adsb_frame>(m, "AdsbFrame", "A Mode S extended squitter that has passed its CRC.")
        .def_property_readonly(
            "payload",
            [](const adsb_frame& f) { return to_bytes({f.payload.begin(), f.payload.end()}); },
            "All 14 bytes, parity included.")
        .def_readonly("start", &adsb_frame::start, "The index of the preamble's first sample.")
        .def_readonly("snr_db", &adsb_frame::snr_db,
                      "Es/N0 in dB: the energy of one pulse over the noise density.")
        .def_readonly("carrier_offset_hz", &adsb_frame::carrier_offset_hz,
                      "The carrier offset in Hz.");

    block_class<adsb_receiver>(m, "adsb_receiver",
                               R"(Finds and equalizes Mode S extended squitters (DF17 and DF18).

Input: complex samples from a radio tuned to 1090 MHz, at any level.

Output: on the "pdus" port, one PDU of 14 bytes per frame that passes its cyclic redundancy check
(CRC). The metadata holds the measurements of `AdsbFrame`. No bit is repaired.

sample_rate: the input's rate in samples per second, from 2e6 to 250e6.)")
        .def(py::init(&adsb_receiver::make), py::arg("sample_rate"))
        .def("crc_trials", &adsb_receiver::crc_trials, py::call_guard<py::gil_scoped_release>(),
             "The number of CRCs tested. Each passes a wrong frame with probability 2^-24.")
        .def("process", &demodulate<gr_complex, adsb_receiver>, py::arg("samples"),
             "Receive the next piece of a stream, without a scheduler. Returns `AdsbFrame`s.")
        .def("flush", &adsb_receiver::flush,
             "End the stream given to `process`, and return its last frames.");
}

} // namespace gr::ppmeq::bindings
