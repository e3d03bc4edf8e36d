// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::ppmeq
{

/*!
 * \brief Symbols to PPM chips: symbol s is a pulse of height 1 in chip s of `order`.
 *
 * A chip lasts `sps` equal samples. A byte that is no symbol is sent as silence, with one warning.
 */
template <class T>
class PPMEQ_API ppm_modulator : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<ppm_modulator>;

    static sptr make(int order, int sps = 1);
};

using ppm_modulator_bf = ppm_modulator<float>;
using ppm_modulator_bc = ppm_modulator<gr_complex>;

} // namespace gr::ppmeq
