// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/adsb_receiver.h>

namespace gr::ppmeq::bindings
{

void bind_adsb(py::module& m)
{
    py::class_<adsb_frame>(m, "AdsbFrame", "An extended squitter whose CRC holds.")
        .def_property_readonly(
            "payload",
            [](const adsb_frame& f) { return to_bytes({f.payload.begin(), f.payload.end()}); },
            "All 14 bytes, parity included.")
        .def_readonly("start", &adsb_frame::start, "The first sample of the preamble.")
        .def_readonly("snr_db", &adsb_frame::snr_db,
                      "Es/N0: the energy of one pulse over the noise density.")
        .def_readonly("carrier_offset_hz", &adsb_frame::carrier_offset_hz);

    block_class<adsb_receiver>(m, "adsb_receiver",
                               R"(Finds and equalizes Mode S extended squitters (DF17 and DF18).

Each frame whose CRC holds leaves once, as a PDU of 14 bytes on "pdus", with the measurements of
AdsbFrame as metadata. No bit is repaired.

sample_rate: of the complex input, from 2e6 to 250e6.)")
        .def(py::init(&adsb_receiver::make), py::arg("sample_rate"))
        .def("crc_trials", &adsb_receiver::crc_trials, py::call_guard<py::gil_scoped_release>(),
             "How many CRCs were tested. Each has a chance of 2**-24 to pass a wrong frame.")
        .def(
            "demodulate",
            [](adsb_receiver& b, const py::object& given) {
                const auto samples = as_vector<gr_complex>(given, "samples");
                const py::gil_scoped_release release;
                return b.demodulate(samples.data(), samples.size());
            },
            py::arg("samples"), "The frames that the next piece of a stream completes.")
        .def("flush", &adsb_receiver::flush,
             "End the stream given to demodulate(); its last frames.");
}

} // namespace gr::ppmeq::bindings
