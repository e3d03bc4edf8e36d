// SPDX-License-Identifier: GPL-3.0-or-later
// Converts between one stream per antenna and the kernels' layout, in which antennas alternate.
#pragma once

#include "dsp/core/checks.h"

namespace gr::ppmeq::dsp
{

constexpr int max_antennas = 16;

//! Checks that this many antennas can share a block of `samples`, which `what` names.
inline int check_antennas(int antennas, int samples, const char* what)
{
    if (samples % check_range("num_antennas", antennas, 1, max_antennas) != 0) {
        refuse("num_antennas must divide ", what, ", ", samples, "; ", antennas, " does not");
    }
    return antennas;
}

//! out[i * antennas + a] = streams[a][first + i], for i < count.
template <class T>
void interleave(const std::vector<const void*>& streams, int first, int count, T* out)
{
    const size_t antennas = streams.size();
    for (size_t a = 0; a < antennas; ++a) {
        const T* in = static_cast<const T*>(streams[a]) + first;
        for (int i = 0; i < count; ++i) {
            out[i * antennas + a] = in[i];
        }
    }
}

//! streams[a][first + i] = in[i * antennas + a], for i < count.
template <class T>
void deinterleave(const T* in, int first, int count, const std::vector<void*>& streams)
{
    const size_t antennas = streams.size();
    for (size_t a = 0; a < antennas; ++a) {
        T* out = static_cast<T*>(streams[a]) + first;
        for (int i = 0; i < count; ++i) {
            out[i] = in[i * antennas + a];
        }
    }
}

} // namespace gr::ppmeq::dsp
