// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/scalar/stream.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/scalar_dfe.h>

#include <deque>

namespace gr::ppmeq
{
namespace
{

template <class T>
class scalar_dfe_impl : public scalar_dfe<T>
{
public:
    scalar_dfe_impl(const scalar_dfe_options& options, dsp::scalar::stream dfe)
        : gr::block(typed_name<T>("scalar_dfe_", "b"),
                    io_signature::make(1, 1, sizeof(T)),
                    io_signature::makev(1, 2, {1, dfe.order() * static_cast<int>(sizeof(float))})),
          d_options(options),
          d_dfe(std::move(dfe)),
          d_training_key(options.training_start_tag.empty() ? pmt::PMT_EOF
                                                            : pmt::mp(options.training_start_tag))
    {
        d_options.delay = d_dfe.delay();
        if (options.training_start_tag.empty()) {
            d_dfe.control().start_training();
        }
        this->set_relative_rate(1, static_cast<uint64_t>(d_dfe.samples_per_symbol()));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    const scalar_dfe_options& options() const override { return d_options; }

    void set_taps(const scalar_dfe_taps& taps) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_taps(taps);
    }

    scalar_dfe_taps taps() override
    {
        const lock guard(this->d_setlock);
        return d_dfe.control().taps();
    }

    void set_algorithm(const std::string& algorithm) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_algorithm(algorithm);
    }

    void set_step_size(float step_size) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_step_size(step_size);
    }

    void set_tracking_step_size(std::optional<float> step_size) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_tracking_step_size(step_size);
    }

    void set_adapt_after_training(bool adapt) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_adapt_after_training(adapt);
    }

    void set_training_sequence(const std::vector<uint8_t>& symbols) override
    {
        const lock guard(this->d_setlock);
        d_dfe.control().set_training_sequence(symbols);
    }

    float mse() override
    {
        const lock guard(this->d_setlock);
        return d_dfe.control().mse();
    }

    void equalize(const T* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<float>* metrics) override
    {
        const lock guard(this->d_setlock);
        d_dfe.equalize(as_floats(samples), count, end, symbols, metrics);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const lock guard(this->d_setlock);
        required[0] = d_end.required(d_dfe.ready() > 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(this->d_setlock);
        const T* in = static_cast<const T*>(input_items[0]);
        int read = d_end.held();

        int produced = 0;
        bool finished = false;
        while (produced < noutput_items && !finished) {
            if (d_dfe.ready() > 0) {
                if (pass_tags(produced, output_items.size())) {
                    produced += decide(produced, noutput_items - produced, output_items);
                }
            } else if (read < ninput_items[0]) {
                read += take(in, read, ninput_items[0]);
            } else if (d_dfe.finishing()) {
                d_dfe.restart();
                d_tags.clear();
                finished = true;
            } else if (d_end.ends_after(read)) {
                d_dfe.finish();
            } else {
                break;
            }
        }
        d_end.consume(read, finished);
        return produced;
    }

private:
    using lock = gr::thread::scoped_lock;

    static int64_t position_of(const tag_t& tag) { return static_cast<int64_t>(tag.offset); }

    //! Pushes what fits, and queues its tags with offsets as the equalizer counts samples.
    int take(const T* in, int first, int last)
    {
        const uint64_t shift = d_dfe.samples_pushed() - (this->nitems_read(0) + first);
        const int taken = d_dfe.push(as_floats(in + first), last - first);
        this->get_tags_in_window(d_new_tags, 0, first, first + taken);
        for (tag_t& tag : d_new_tags) {
            tag.offset += shift;
            d_tags.push_back(tag);
        }
        return taken;
    }

    //! Acts on the tags within the next symbol and passes them on. False if its boundary moved.
    bool pass_tags(int produced, size_t ports)
    {
        const int span = d_dfe.samples_per_symbol();
        for (; !d_tags.empty() && position_of(d_tags.front()) < d_dfe.position() + span;
             d_tags.pop_front()) {
            const tag_t& tag = d_tags.front();
            if (pmt::eq(tag.key, d_training_key)) {
                if (position_of(tag) > d_dfe.position()) {
                    d_dfe.realign(position_of(tag));
                    return false;
                }
                d_dfe.control().start_training();
            }
            for (size_t port = 0; port < ports; ++port) {
                this->add_item_tag(port,
                                   moved_tag(tag, this->nitems_written(port) + produced, 1, span));
            }
        }
        for (size_t port = 0; d_dfe.control().switched() && port < ports; ++port) {
            this->add_item_tag(port, this->nitems_written(port) + produced, d_switch_key,
                               pmt::PMT_T);
        }
        return true;
    }

    //! Decides symbols up to the next tag, and says how many.
    int decide(int first, int room, gr_vector_void_star& outputs)
    {
        int count = std::min(room, d_dfe.ready());
        if (!d_tags.empty()) {
            count = std::min<int64_t>(count, (position_of(d_tags.front()) - d_dfe.position()) /
                                                 d_dfe.samples_per_symbol());
        }
        float* metrics =
            outputs.size() > 1 ? static_cast<float*>(outputs[1]) + first * d_dfe.order() : nullptr;
        return d_dfe.run(count, static_cast<uint8_t*>(outputs[0]) + first, metrics);
    }

    scalar_dfe_options d_options;
    dsp::scalar::stream d_dfe;
    pmt::pmt_t d_training_key;
    pmt::pmt_t d_switch_key = pmt::mp("equalizer_switch");
    stream_end d_end{*this};
    std::vector<tag_t> d_new_tags;
    std::deque<tag_t> d_tags;
};

} // namespace

template <class T>
typename scalar_dfe<T>::sptr scalar_dfe<T>::make(const scalar_dfe_options& options)
{
    return gnuradio::make_block_sptr<scalar_dfe_impl<T>>(options,
                                                         dsp::scalar::stream(options, rails_of<T>));
}

template class scalar_dfe<float>;
template class scalar_dfe<gr_complex>;

} // namespace gr::ppmeq
