// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/ppmeq/ppm_packet_demodulator.h>

namespace gr::ppmeq::bindings
{
namespace
{

const char* const demodulator_doc =
    R"(Finds any transmitter's packets of pulse-position modulation (PPM) by their sync word.

Input: samples, at any timing, level, polarity, DC offset and carrier phase. Output: one PDU per
packet on "pdus", or on "doubtful" if some symbol may well be wrong. Its metadata holds the
measurements of a `Packet`.

It measures the channel on the sync word and again on its own decisions, solves for the MMSE block
DFE, and tracks the carrier and the clock. Real samples may ride on a slowly changing level. For a
sample rate that is no whole multiple of the chip rate, use `ppm_packet_receiver`.

order: M, the number of pulse positions, 2 to 256.
sync_word: the symbols that start every packet: at least 8, and at least 32 chips.
packet_symbols: how many symbols follow the sync word.
sps: samples per chip, 1 to 16. With 2 or more, the receiver also tracks the sample clock.
guard_chips: silent chips after each symbol, up to 256.
delay_spread: the length of the longest channel in chips, up to 64.
max_carrier_offset: the largest carrier offset to search for, in cycles per sample. No more than 16
    cycles per sync word are searched.
pack: "none" gives one byte per symbol. "msb" and "lsb" pack the symbols' bits into bytes, with the
    first symbol in the most or the least significant bits; zeros fill a packet's last byte.
keep_metrics: whether to keep the log-likelihoods of the symbols.)";

template <class T>
void bind_demodulator(py::module& m, const char* name)
{
    using block = ppm_packet_demodulator<T>;
    const packet_demodulator_options defaults;
    block_class<block>(m, name, demodulator_doc)
        .def(py::init([](int order, const py::object& sync_word, int packet_symbols, int sps,
                         int guard_chips, int delay_spread, double max_carrier_offset,
                         const std::string& pack, bool keep_metrics) {
                 return block::make({order, as_bytes(sync_word, "sync_word"), packet_symbols, sps,
                                     guard_chips, delay_spread, max_carrier_offset, pack,
                                     keep_metrics});
             }),
             py::arg("order"), py::arg("sync_word"), py::arg("packet_symbols"),
             py::arg("sps") = defaults.sps, py::kw_only(),
             py::arg("guard_chips") = defaults.guard_chips,
             py::arg("delay_spread") = defaults.delay_spread,
             py::arg("max_carrier_offset") = defaults.max_carrier_offset,
             py::arg("pack") = defaults.pack, py::arg("keep_metrics") = defaults.keep_metrics)
        .def("process", &demodulate<T, block>, py::arg("samples"),
             "Receive the next piece of a stream, without a scheduler. Returns `Packet`s.")
        .def("flush", &block::flush,
             "End the stream given to `process`, and return its last packets.");
}

//! One row for each symbol of the packet.
py::object by_symbol(const packet& p, const std::vector<float>& values)
{
    return to_array(values).attr("reshape")(p.symbols.size(), values.size() / p.symbols.size());
}

} // namespace

void bind_packets(py::module& m)
{
    py::class_<packet>(m, "Packet",
                       "The symbols that followed a sync word, and what was measured on them.")
        .def_property_readonly(
            "symbols", [](const packet& p) { return to_array(p.symbols); }, "The decisions.")
        .def_property_readonly(
            "payload", [](const packet& p) { return to_bytes(p.payload); },
            "The symbols as bytes, packed if `pack` says so.")
        .def_readonly("doubtful", &packet::doubtful,
                      "Whether over 0.1 wrong symbols are expected, or the sync word was misread.")
        .def_readonly("expected_errors", &packet::expected_errors,
                      "The sum of the probabilities that each symbol is wrong.")
        .def_readonly("sync_errors", &packet::sync_errors,
                      "The symbols of the sync word that the equalizer read wrongly.")
        .def_readonly("start", &packet::start,
                      "The sample of the sync word's first chip, by the strongest path.")
        .def_readonly("snr_db", &packet::snr_db, "Es/N0 in dB.")
        .def_readonly("carrier_offset", &packet::carrier_offset, "In cycles per sample.")
        .def_readonly("clock_offset_ppm", &packet::clock_offset_ppm,
                      "In parts per million; 0 if the packet was too short to show it.")
        .def_readonly("mse", &packet::mse, "The equalizer's mean squared error.")
        .def_property_readonly(
            "channel", [](const packet& p) { return to_array(p.channel); },
            "The response to one pulse, at 2 samples per chip, or at 1 if `sps` is 1.")
        .def_property_readonly(
            "metrics", [](const packet& p) { return by_symbol(p, p.metrics); },
            "With `keep_metrics`: a row of M log-likelihoods per symbol, of which the largest is "
            "0. A symbol that was lost has only zeros.")
        .def_property_readonly(
            "levels", [](const packet& p) { return by_symbol(p, p.levels); },
            "With `keep_metrics`: a row per symbol of the M chips that a plain slicer compares.");

    bind_demodulator<float>(m, "ppm_packet_demodulator_f");
    bind_demodulator<gr_complex>(m, "ppm_packet_demodulator_c");
}

} // namespace gr::ppmeq::bindings
