// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end.h"

#include <chrono>
#include <deque>

namespace ppmeq_soapy
{

//! The settings of one direction, as they are for one call.
struct state {
    tuning tuned; //!< true values, with the crystal's error
    float gain;   //!< a factor, relative to the usual
};

//! Keeps a stream to its sample rate, and knows when the plug is pulled.
class stream_clock
{
public:
    explicit stream_clock(const options& given);

    //! Counts the samples, and waits for their time if paced or if `wait`.
    void pass(size_t count, double rate, bool wait = false);
    double seconds() const { return d_seconds; }
    //! 0 while plugged in. After that, waits and returns the error that the real device gives.
    int unplugged(long timeout_us) const;

private:
    using clock = std::chrono::steady_clock;

    bool d_paced;
    double d_unplug_after;
    int d_error;
    double d_seconds = 0;
    clock::time_point d_due;
};

class transmit_stream
{
public:
    explicit transmit_stream(const options& given);

    //! As SoapySDR's writeStream().
    int write(const sample* samples, size_t count, const state& now, long timeout_us);

private:
    options d_options;
    air_writer d_air;
    stream_clock d_clock;
    std::vector<sample> d_filling;
    std::deque<std::vector<sample>> d_queue; //!< full buffers, which are lost if the stream ends
    size_t d_buffers = 0;
};

class receive_stream
{
public:
    explicit receive_stream(const options& given);

    //! As SoapySDR's readStream().
    int read(sample* samples, size_t count, const state& now, long timeout_us);

private:
    bool refill(const state& now, long timeout_us);

    options d_options;
    air_reader d_air;
    front_end d_front_end;
    stream_clock d_clock;
    std::vector<sample> d_arrived;
    std::vector<sample> d_ready;
    size_t d_used = 0;
    size_t d_to_drop = 0;
    double d_next_overflow;
    size_t d_overflows = 0;
};

} // namespace ppmeq_soapy
