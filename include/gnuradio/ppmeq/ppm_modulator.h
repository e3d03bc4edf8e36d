// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/signal_matrix.h>
#include <gnuradio/sync_interpolator.h>

#include <optional>

namespace gr::ppmeq
{

/*!
 * \brief Symbols to PPM chips: symbol s is a pulse of height 1 in chip s of `order`.
 *
 * With a signal set, it is that set's waveform s instead. A chip lasts `sps` equal samples. A byte
 * that is no symbol is sent as silence, with one warning.
 */
template <class T>
class PPMEQ_API ppm_modulator : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<ppm_modulator>;

    static sptr make(int order, int sps = 1);
    static sptr make(int order, int sps, const std::optional<signal_matrix>& signal_set);

    //! Without a scheduler. Writes interpolation() samples for each of `count` symbols.
    virtual void modulate(const uint8_t* symbols, size_t count, T* samples) = 0;
};

using ppm_modulator_bf = ppm_modulator<float>;
using ppm_modulator_bc = ppm_modulator<gr_complex>;

} // namespace gr::ppmeq
