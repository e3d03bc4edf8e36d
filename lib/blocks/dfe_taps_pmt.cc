// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tags.h"
#include "dsp/core/checks.h"

#include <gnuradio/ppmeq/block_dfe.h>

namespace gr::ppmeq
{

pmt::pmt_t taps_to_pmt(const dfe_taps& taps)
{
    pmt::pmt_t dict =
        to_dict({{"order", pmt::from_long(taps.order)},
                 {"sps", pmt::from_long(taps.sps)},
                 {"delay", pmt::from_long(taps.delay)},
                 {"forward", pmt::init_c32vector(taps.forward.size(), taps.forward)},
                 {"feedback", pmt::init_f32vector(taps.feedback.size(), taps.feedback)},
                 {"bias", pmt::init_f32vector(taps.bias.size(), taps.bias)},
                 {"error_covariance",
                  pmt::init_f32vector(taps.error_covariance.size(), taps.error_covariance)}});
    if (const auto& set = taps.signal_set) {
        dict =
            to_dict({{"signal_set_kind", pmt::mp(set->kind)},
                     {"signal_set_chips", pmt::from_long(set->chips)},
                     {"signal_set_matrix", pmt::init_c32vector(set->values.size(), set->values)}},
                    dict);
    }
    return dict;
}

dfe_taps taps_from_pmt(const pmt::pmt_t& value)
{
    const char* key = "";
    const auto field = [&](const char* name) {
        key = name;
        return pmt::dict_ref(value, pmt::mp(name), pmt::PMT_NIL);
    };
    try {
        dfe_taps taps;
        taps.order = pmt::to_long(field("order"));
        taps.sps = pmt::to_long(field("sps"));
        taps.delay = pmt::to_long(field("delay"));
        taps.forward = pmt::c32vector_elements(field("forward"));
        taps.feedback = pmt::f32vector_elements(field("feedback"));
        taps.bias = pmt::f32vector_elements(field("bias"));
        taps.error_covariance = pmt::f32vector_elements(field("error_covariance"));
        if (!pmt::is_null(field("signal_set_kind"))) {
            taps.signal_set = {pmt::symbol_to_string(field("signal_set_kind")),
                               static_cast<int>(pmt::to_long(field("signal_set_chips"))),
                               pmt::c32vector_elements(field("signal_set_matrix"))};
        }
        return taps;
    } catch (const std::logic_error&) { // the base of PMT's errors
        dsp::refuse("taps must be a dictionary from taps_to_pmt(); '", key,
                    "' is missing or has the wrong type");
    }
}

} // namespace gr::ppmeq
