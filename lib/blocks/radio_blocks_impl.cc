// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_types.h"

#include <gnuradio/ppmeq/internal/radio_blocks.h>
#include <volk/volk.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>

namespace gr::ppmeq::internal
{
namespace
{

//! A ring of samples between two threads. Neither waits longer than it says.
class sample_queue
{
public:
    explicit sample_queue(size_t capacity) : d_ring(std::max<size_t>(capacity, 1)) {}

    size_t write(const gr_complex* samples, size_t count, double seconds)
    {
        std::unique_lock lock(d_mutex);
        const size_t enough = std::min(count, d_ring.size() / 4 + 1);
        d_changed.wait_for(lock, std::chrono::duration<double>(seconds),
                           [&] { return d_ring.size() - d_size >= enough; });
        count = std::min(count, d_ring.size() - d_size);
        const size_t end = (d_first + d_size) % d_ring.size();
        const size_t straight = std::min(count, d_ring.size() - end);
        std::copy_n(samples, straight, &d_ring[end]);
        std::copy_n(samples + straight, count - straight, d_ring.data());
        d_size += count;
        if (d_size >= d_wanted) {
            d_changed.notify_all();
        }
        return count;
    }

    //! Waits for `wanted` samples, and takes up to `most`.
    size_t read(gr_complex* samples, size_t wanted, size_t most, double seconds)
    {
        std::unique_lock lock(d_mutex);
        d_wanted = wanted;
        d_changed.wait_for(lock, std::chrono::duration<double>(seconds),
                           [&] { return d_size >= wanted; });
        const size_t count = std::min(most, d_size);
        const size_t straight = std::min(count, d_ring.size() - d_first);
        std::copy_n(&d_ring[d_first], straight, samples);
        std::copy_n(d_ring.data(), count - straight, samples + straight);
        d_first = (d_first + count) % d_ring.size();
        d_size -= count;
        d_changed.notify_all();
        return count;
    }

private:
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<gr_complex> d_ring;
    size_t d_first = 0;
    size_t d_size = 0;
    size_t d_wanted = 0;
};

//! How long a block waits on its queue before it lets the scheduler stop it.
constexpr double work_patience = 0.05;

class queue_sink_impl final : public queue_sink
{
public:
    explicit queue_sink_impl(size_t capacity)
        : sync_block("queue_sink", streams<gr_complex>(), io_signature::make(0, 0, 0)),
          d_queue(capacity)
    {
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/) override
    {
        return d_queue.write(static_cast<const gr_complex*>(in[0]), count, work_patience);
    }

    size_t read(gr_complex* samples, size_t most, double seconds) override
    {
        return d_queue.read(samples, most, most, seconds);
    }

private:
    sample_queue d_queue;
};

class queue_source_impl final : public queue_source
{
public:
    explicit queue_source_impl(size_t capacity)
        : sync_block("queue_source", io_signature::make(0, 0, 0), streams<gr_complex>()),
          d_queue(capacity)
    {
    }

    int work(int room, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        // Returning nothing would put the thread to sleep for a quarter of a second.
        for (;;) {
            const bool last = d_finished;
            const int count =
                d_queue.read(static_cast<gr_complex*>(out[0]), 1, room, work_patience);
            if (count > 0 || last) {
                return count > 0 ? count : WORK_DONE;
            }
            boost::this_thread::interruption_point();
        }
    }

    size_t write(const gr_complex* samples, size_t count, double seconds) override
    {
        return d_queue.write(samples, count, seconds);
    }

    void finish() override { d_finished = true; }

private:
    sample_queue d_queue;
    std::atomic<bool> d_finished = false;
};

class level_meter_impl final : public level_meter
{
public:
    level_meter_impl()
        : sync_block("level_meter", streams<gr_complex>(), io_signature::make(0, 0, 0))
    {
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/) override
    {
        constexpr float full_scale = 0.99F; // the top code of 8 bits, however it is scaled
        const auto* values = static_cast<const float*>(in[0]);
        float sum = 0;
        volk_32f_x2_dot_prod_32f(&sum, values, values, 2 * count);
        d_energy = d_energy + sum;
        uint32_t peak = 0;
        volk_32fc_index_max_32u(&peak, static_cast<gr_complex*>(const_cast<void*>(in[0])), count);
        if (std::hypot(values[2 * peak], values[2 * peak + 1]) >= full_scale) {
            int hits = 0;
            for (int i = 0; i < 2 * count; i += 2) {
                hits += std::max(std::abs(values[i]), std::abs(values[i + 1])) >= full_scale;
            }
            d_clipped += hits;
        }
        d_samples += count;

        // gr-soapy tags the first sample with its rate, and marks an overflow by doing so again.
        get_tags_in_window(d_tags, 0, 0, count, d_rate_key);
        d_overflows += std::count_if(d_tags.begin(), d_tags.end(),
                                     [](const tag_t& tag) { return tag.offset > 0; });
        return count;
    }

    std::tuple<uint64_t, double, uint64_t, uint64_t> totals() const override
    {
        return {d_samples.load(), d_energy.load(), d_clipped.load(), d_overflows.load()};
    }

private:
    std::atomic<uint64_t> d_samples = 0;
    std::atomic<double> d_energy = 0;
    std::atomic<uint64_t> d_clipped = 0;
    std::atomic<uint64_t> d_overflows = 0;
    pmt::pmt_t d_rate_key = pmt::mp("rx_rate");
    std::vector<tag_t> d_tags;
};

} // namespace

std::shared_ptr<queue_sink> queue_sink::make(size_t capacity)
{
    return gnuradio::make_block_sptr<queue_sink_impl>(capacity);
}

std::shared_ptr<queue_source> queue_source::make(size_t capacity)
{
    return gnuradio::make_block_sptr<queue_source_impl>(capacity);
}

std::shared_ptr<level_meter> level_meter::make()
{
    return gnuradio::make_block_sptr<level_meter_impl>();
}

} // namespace gr::ppmeq::internal
