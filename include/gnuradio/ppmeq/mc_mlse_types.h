// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ppmeq/polynomial_matrix.h>

#include <optional>

namespace gr::ppmeq
{

struct mc_mlse_options {
    polynomial_matrix code;
    //! The samples received for one unit sample sent, first sample first.
    std::vector<std::complex<float>> channel;
    //! The constellation. A decision is a position in this list.
    std::vector<std::complex<float>> points;
    std::optional<int> max_states; //!< reduces the trellis, with feedback for each survivor
    std::optional<int> traceback;  //!< the fewest later blocks that a decision waits for
    //! The stream ends with the last block's whole echo through the code and the channel.
    bool terminated = false;
};

} // namespace gr::ppmeq
