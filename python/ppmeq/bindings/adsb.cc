// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/adsb_receiver.h>

namespace gr::ppmeq::bindings
{

void bind_adsb(py::module& m)
{
    py::class_<adsb_frame>(m, "AdsbFrame", "A Mode S frame that has passed its parity check.")
        .def_property_readonly(
            "payload",
            [](const adsb_frame& f) {
                return to_bytes({f.payload.begin(), f.payload.begin() + f.size});
            },
            "All 7 or 14 bytes, parity included.")
        .def_readonly("start", &adsb_frame::start, "The index of the preamble's first sample.")
        .def_readonly("snr_db", &adsb_frame::snr_db,
                      "Es/N0 in dB: the energy of one pulse over the noise density.")
        .def_readonly("carrier_offset_hz", &adsb_frame::carrier_offset_hz,
                      "The carrier offset in Hz.")
        .def_readonly("repaired_bits", &adsb_frame::repaired_bits,
                      "How many bits were flipped to make the parity hold.")
        .def_readonly("time_s", &adsb_frame::time_s,
                      "Seconds from sample 0 to the end of bit 56. Lost samples count.")
        .def_readonly("signal_dbfs", &adsb_frame::signal_dbfs,
                      "The mean power over the data bits, in dB against a magnitude of 1.");

    block_class<adsb_receiver>(m, "adsb_receiver",
                               R"(Finds and equalizes Mode S frames: DF17 and DF18, or all formats.

Input: complex samples from a radio tuned to 1090 MHz, at any level. `rx_time` tags tell the block
how many samples were lost.

Output: on the "pdus" port, one PDU per frame that passes its cyclic redundancy check (CRC). The
metadata holds the measurements of `AdsbFrame`.

sample_rate: the input's rate in samples per second, from 2e6 to 250e6.
all_formats: give DF0, 4, 5, 11, 16, 17, 18, 20 and 21, and separate bursts that overlap. A format
    whose parity holds the address counts only if that address was heard in the last minute.
repair: with `all_formats`, flip doubtful bits if that makes the parity hold. Without
    `all_formats`, no bit is ever repaired.)")
        .def(py::init(py::overload_cast<double, bool, bool>(&adsb_receiver::make)),
             py::arg("sample_rate"), py::arg("all_formats") = false, py::arg("repair") = true)
        .def("crc_trials", &adsb_receiver::crc_trials, py::call_guard<py::gil_scoped_release>(),
             "The number of CRCs tested. Each passes a wrong frame with probability 2^-24. "
             "With `all_formats`, those that failed, each once per remainder that would have "
             "passed.")
        .def(
            "skip", &adsb_receiver::skip, py::arg("count"),
            py::call_guard<py::gil_scoped_release>(),
            "Say that `count` samples were lost before the next one, so that `time_s` counts them.")
        .def("process", &demodulate<gr_complex, adsb_receiver>, py::arg("samples"),
             "Receive the next piece of a stream, without a scheduler. Returns `AdsbFrame`s.")
        .def("flush", &adsb_receiver::flush,
             "End the stream given to `process`, and return its last frames.");
}

} // namespace gr::ppmeq::bindings
