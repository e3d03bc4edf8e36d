// SPDX-License-Identifier: GPL-3.0-or-later
// The tag that gives the constellation DFE new taps: a dict of its three matrices, by rows.
#pragma once

#include "blocks/tags.h"
#include "dsp/core/checks.h"

#include <gnuradio/ppmeq/constellation_dfe_types.h>

namespace gr::ppmeq
{

inline const pmt::pmt_t& constellation_taps_key()
{
    static const pmt::pmt_t key = pmt::mp("constellation_taps");
    return key;
}

inline pmt::pmt_t matrices_to_pmt(const constellation_dfe_taps& taps)
{
    return to_dict({{"forward", pmt::init_c32vector(taps.forward.size(), taps.forward)},
                    {"feedback", pmt::init_c32vector(taps.feedback.size(), taps.feedback)},
                    {"successive", pmt::init_c32vector(taps.successive.size(), taps.successive)}});
}

//! Replaces the matrices of `taps`, and leaves its sizes.
inline void matrices_from_pmt(const pmt::pmt_t& dict, constellation_dfe_taps& taps)
{
    const auto get = [&](const char* name) {
        const pmt::pmt_t values =
            pmt::is_dict(dict) ? pmt::dict_ref(dict, pmt::mp(name), pmt::PMT_NIL) : pmt::PMT_NIL;
        if (!pmt::is_c32vector(values)) {
            dsp::refuse("it must be a dict with a c32vector ", name);
        }
        return pmt::length(values) == 0 ? std::vector<std::complex<float>>()
                                        : pmt::c32vector_elements(values);
    };
    taps.forward = get("forward");
    taps.feedback = get("feedback");
    taps.successive = get("successive");
}

} // namespace gr::ppmeq
