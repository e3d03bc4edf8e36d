// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace gr::ppmeq
{

struct ppm_mlse_options {
    //! The samples received for one unit chip, first sample first.
    std::vector<std::complex<float>> channel;
    int order = 8; //!< M, 2 to 256
    int sps = 1;   //!< samples per chip
    //! The chips of each symbol in time order, one symbol after another; if empty, PPM.
    std::vector<std::complex<float>> symbols;
    std::optional<int> max_states; //!< reduces the trellis, with feedback for each survivor
    std::optional<int> traceback;  //!< the fewest later symbols that a decision waits for
    bool terminated = false;       //!< the stream ends with the whole echo of its last symbol
};

} // namespace gr::ppmeq
