// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/guarded.h"
#include "blocks/sample_types.h"
#include "blocks/step_block.h"
#include "blocks/stream_end.h"
#include "dsp/front_end/front_end.h"

#include <gnuradio/ppmeq/front_end.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class front_end_impl : public step_block<front_end<T>>
{
public:
    explicit front_end_impl(const dsp::front_end_options& options)
        : gr::block(typed_name<T>(typed_name<T>("front_end_")),
                    streams<T>(),
                    io_signature::makev(1, 2, {sizeof(T), sizeof(float)})),
          d_cleaner(options, rails_of<T>)
    {
        this->set_step(1, 1);
    }

    interference found(std::optional<int> recent) override
    {
        const auto cleaner = d_cleaner.hold();
        if (!recent) {
            return cleaner->found();
        }
        const int64_t end = cleaner->end();
        const int count = dsp::check_range("recent", *recent, 1, dsp::front_end::longest_report);
        return cleaner->found(std::max<int64_t>(0, end - count), end);
    }

    int max_latency() const override { return d_cleaner.sizes().max_latency(); }

    void clean(const T* samples,
               size_t count,
               bool end,
               std::vector<T>& cleaned,
               std::vector<float>* weights) override
    {
        const auto cleaner = d_cleaner.hold();
        const auto drain = [&] {
            const dsp::front_end::cleaned piece = cleaner->pull();
            const T* first = reinterpret_cast<const T*>(piece.samples);
            cleaned.insert(cleaned.end(), first, first + piece.count);
            if (weights != nullptr) {
                weights->insert(weights->end(), piece.weights, piece.weights + piece.count);
            }
        };
        cleaned.reserve(cleaned.size() + count + max_latency());
        drain();
        for (size_t done = 0; done < count; drain()) {
            done += push(*cleaner, samples + done, count - done);
        }
        if (end) {
            cleaner->finish();
            drain();
        }
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(d_cleaner->ready() > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto cleaner = d_cleaner.hold();
        const T* in = static_cast<const T*>(input_items[0]);
        const int held = d_end.held();

        int read = held;
        int produced = 0;
        bool finished = false;
        while (produced < noutput_items && !finished) {
            if (cleaner->ready() > 0) {
                produced += write(cleaner->pull(noutput_items - produced), output_items, produced);
            } else if (read < ninput_items[0]) {
                read += static_cast<int>(push(*cleaner, in + read, ninput_items[0] - read));
            } else if (!d_end.ends_after(read)) {
                break;
            } else {
                finished = cleaner->finished();
                cleaner->finish();
            }
        }
        this->pass_tags(held, read, d_origin);
        if (finished) {
            d_origin = this->origin_at(read, produced);
        }
        d_end.consume(read, finished);
        return produced;
    }

private:
    //! A stream that has ended keeps its report until the next one begins.
    static size_t push(dsp::front_end& cleaner, const T* samples, size_t count)
    {
        if (cleaner.finished()) {
            cleaner.clear();
        }
        return cleaner.push(as_floats(samples), count);
    }

    static int write(const dsp::front_end::cleaned& piece, gr_vector_void_star& outputs, int at)
    {
        std::copy_n(reinterpret_cast<const T*>(piece.samples), piece.count,
                    static_cast<T*>(outputs[0]) + at);
        if (outputs.size() > 1) {
            std::copy_n(piece.weights, piece.count, static_cast<float*>(outputs[1]) + at);
        }
        return static_cast<int>(piece.count);
    }

    guarded<dsp::front_end> d_cleaner;
    stream_end d_end{*this};
    typename step_block<front_end<T>>::origin d_origin;
};

} // namespace

template <class T>
typename front_end<T>::sptr front_end<T>::make(std::optional<double> sps, double max_carrier_offset)
{
    const double chip = sps ? dsp::check_range("sps", *sps, 1, dsp::max_sps) : 0;
    return gnuradio::make_block_sptr<front_end_impl<T>>(
        dsp::front_end_options{chip, max_carrier_offset});
}

template class front_end<float>;
template class front_end<gr_complex>;

} // namespace gr::ppmeq
