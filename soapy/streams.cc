// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <SoapySDR/Errors.h>

#include <algorithm>
#include <thread>

namespace ppmeq_soapy
{

stream_clock::stream_clock(const options& given)
    : d_paced(given.paced),
      d_unplug_after(given.unplug_after),
      d_error(given.imitate == "hackrf" ? SOAPY_SDR_TIMEOUT : SOAPY_SDR_STREAM_ERROR)
{
}

void stream_clock::pass(size_t count, double rate, bool wait)
{
    const std::chrono::duration<double> length(count / rate);
    d_seconds += length.count();
    if (d_paced || wait) {
        // A stream that has fallen behind catches up, but by no more than a device could buffer.
        const clock::time_point now = clock::now();
        d_due = d_due == clock::time_point()
                    ? now
                    : std::max(d_due, now - std::chrono::milliseconds(250));
        d_due += std::chrono::duration_cast<clock::duration>(length);
        std::this_thread::sleep_until(d_due);
    }
}

int stream_clock::unplugged(long timeout_us) const
{
    if (d_unplug_after == 0 || d_seconds < d_unplug_after) {
        return 0;
    }
    std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
    return d_error;
}

transmit_stream::transmit_stream(const options& given)
    : d_options(given), d_air(given), d_clock(given)
{
}

int transmit_stream::write(const sample* samples, size_t count, const state& now, long timeout_us)
{
    if (const int error = d_clock.unplugged(timeout_us)) {
        return error;
    }
    const size_t size = d_options.buffer >= 1 ? d_options.buffer : count;
    count = std::min(count, size - d_filling.size());
    d_filling.insert(d_filling.end(), samples, samples + count);
    d_clock.pass(count, now.tuned.rate);
    if (d_filling.size() < size) {
        return count;
    }
    if (d_buffers++ >= d_options.lose_first) {
        quantize(d_filling.data(), size, d_options.bits);
        for (sample& value : d_filling) {
            value *= now.gain;
        }
        d_queue.push_back(std::move(d_filling));
    }
    d_filling = {};
    if (d_queue.size() > d_options.lose_last) {
        const bool sent = d_air.write(d_queue.front().data(), d_queue.front().size(), now.tuned);
        d_queue.pop_front();
        if (!sent) {
            return SOAPY_SDR_STREAM_ERROR;
        }
    }
    return count;
}

receive_stream::receive_stream(const options& given)
    : d_options(given),
      d_air(given),
      d_front_end(given),
      d_clock(given),
      d_next_overflow(given.overflow_every)
{
}

//! False if a transmitter is under way, but late.
bool receive_stream::refill(const state& now, long timeout_us)
{
    d_ready.clear();
    d_used = 0;
    d_air.read(d_arrived, timeout_us / 1000);
    const bool idle = d_arrived.empty();
    if (!idle) {
        d_front_end.hear(d_arrived, d_air.tuned(), now.tuned, d_ready);
    } else if (d_air.busy() && !d_options.paced) {
        return false;
    } else {
        d_air.give_up();
        d_ready.resize(std::clamp<size_t>(now.tuned.rate / 100, 1, 65536));
    }
    d_front_end.impair(d_ready.data(), d_ready.size(), now.tuned, now.gain);
    d_clock.pass(d_ready.size(), now.tuned.rate, idle); // empty air always goes in real time
    return true;
}

int receive_stream::read(sample* samples, size_t count, const state& now, long timeout_us)
{
    while (d_used == d_ready.size()) {
        if (const int error = d_clock.unplugged(timeout_us)) {
            return error;
        }
        const bool overflowing = d_next_overflow > 0 && d_overflows < d_options.max_overflows;
        if (overflowing && d_to_drop == 0 && d_clock.seconds() >= d_next_overflow) {
            ++d_overflows;
            // The next is timed from the end of this one, so that some samples always get through.
            d_to_drop = d_options.overflow_samples;
            d_next_overflow =
                d_clock.seconds() + d_to_drop / now.tuned.rate + d_options.overflow_every;
            return SOAPY_SDR_OVERFLOW;
        }
        if (!refill(now, timeout_us)) {
            return SOAPY_SDR_TIMEOUT;
        }
        d_used = std::min(d_to_drop, d_ready.size());
        d_to_drop -= d_used;
    }
    count = std::min(count, d_ready.size() - d_used);
    std::copy_n(&d_ready[d_used], count, samples);
    d_used += count;
    return count;
}

} // namespace ppmeq_soapy
