// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/api.h>
#include <gnuradio/ppmeq/frame_types.h>
#include <gnuradio/sync_block.h>

namespace gr::ppmeq
{

/*!
 * \brief Sends each PDU on "pdus" as a burst: preamble, header, payload with CRC-32, and a gap.
 *
 * The first sample of a burst carries a `packet_len` tag, and the PDU's metadata as tags. Nothing
 * is produced between bursts. A message that is not a PDU of at most max_payload bytes is logged
 * and dropped.
 */
template <class T>
class PPMEQ_API ppm_frame_modulator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ppm_frame_modulator>;

    /*!
     * \param order a power of two, 2 to 256
     * \param sps samples per chip, 1 to 16
     * \param pulse_taps the shape of one pulse, at any scale
     * \param gap silent chips after each frame
     * \param amplitude the largest sample that any frame can have, at most 1
     * \param signal_set the payload's alphabet, such as "ppm", "biortho", "walsh" or "fsk"
     * \param code a modulated code or precoder in place of that, with order 2 (BPSK) or 4 (QPSK)
     * \param fec the rate of the error-correcting code: "none", "1/3", "1/2", "2/3" or "5/6"
     */
    static sptr make(int order,
                     int sps,
                     const std::vector<float>& pulse_taps,
                     int gap = 64,
                     float amplitude = 0.9F,
                     const std::string& signal_set = "ppm",
                     const std::optional<polynomial_matrix>& code = std::nullopt,
                     const std::string& fec = "none");

    virtual void set_amplitude(float amplitude) = 0;

    //! One burst, without a scheduler.
    virtual std::vector<T> modulate(const std::vector<uint8_t>& payload) = 0;
};

using ppm_frame_modulator_f = ppm_frame_modulator<float>;
using ppm_frame_modulator_c = ppm_frame_modulator<gr_complex>;

} // namespace gr::ppmeq
