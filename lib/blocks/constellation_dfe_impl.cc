// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/antenna_tags.h"
#include "blocks/constellation_taps_pmt.h"
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"
#include "dsp/coded/antennas.h"
#include "dsp/coded/vector_dfe_stream.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/constellation_dfe.h>

#include <deque>

namespace gr::ppmeq
{
namespace
{

template <class T>
class constellation_dfe_impl : public constellation_dfe<T>
{
public:
    constellation_dfe_impl(dsp::vector_dfe_stream dfe,
                           const std::string& training_tag,
                           int antennas)
        : gr::block(typed_name<T>("constellation_dfe_", "b"),
                    io_signature::make(antennas, antennas, sizeof(T)),
                    io_signature::makev(1, 2, {1, sizeof(T)})),
          d_dfe(std::move(dfe)),
          d_samples(d_dfe.samples_per_block()),
          d_symbols(d_dfe.symbols_per_block()),
          d_antennas(antennas),
          d_interleaved(antennas > 1 ? dsp::vector_dfe_stream::least_room : 0),
          d_training_key(training_tag.empty() ? pmt::PMT_EOF : pmt::mp(training_tag))
    {
        this->set_relative_rate(static_cast<uint64_t>(d_symbols),
                                static_cast<uint64_t>(d_samples / antennas));
        this->set_output_multiple(d_symbols);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    void set_taps(const constellation_dfe_taps& taps) override
    {
        const lock guard(this->d_setlock);
        d_dfe.set_taps(taps);
    }

    constellation_dfe_taps taps() override
    {
        const lock guard(this->d_setlock);
        return d_dfe.taps();
    }

    void set_algorithm(const std::string& algorithm) override
    {
        const lock guard(this->d_setlock);
        d_dfe.set_algorithm(algorithm);
    }

    void set_step_size(float step_size) override
    {
        const lock guard(this->d_setlock);
        d_dfe.set_step_size(step_size);
    }

    void set_tracking_step_size(float step_size) override
    {
        const lock guard(this->d_setlock);
        d_dfe.set_tracking_step_size(step_size);
    }

    void set_adapt_after_training(bool adapt) override
    {
        const lock guard(this->d_setlock);
        d_dfe.set_adapt_after_training(adapt);
    }

    void set_training_sequence(const std::vector<uint8_t>& symbols) override
    {
        const lock guard(this->d_setlock);
        d_dfe.set_training_sequence(symbols);
    }

    float mse() override
    {
        const lock guard(this->d_setlock);
        return d_dfe.mse();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const lock guard(this->d_setlock);
        for (int port = 0; port < d_antennas; ++port) {
            required[port] = d_end.required(d_dfe.ready() > 0, port);
        }
    }

    void equalize(const T* samples,
                  size_t count,
                  bool end,
                  std::vector<uint8_t>& symbols,
                  std::vector<T>* soft) override
    {
        if (count % d_antennas != 0) {
            dsp::refuse("samples must hold as many for each of ", d_antennas, " antennas");
        }
        const lock guard(this->d_setlock);
        const auto drain = [&] {
            const size_t more = static_cast<size_t>(d_dfe.ready()) * d_symbols;
            symbols.resize(symbols.size() + more);
            T* values = nullptr;
            if (soft != nullptr) {
                soft->resize(soft->size() + more);
                values = soft->data() + soft->size() - more;
            }
            d_dfe.run(d_dfe.ready(), symbols.data() + symbols.size() - more,
                      reinterpret_cast<float*>(values));
        };
        for (size_t done = 0; done < count; drain()) {
            done += d_dfe.push(as_floats(samples + done), count - done);
        }
        if (end) {
            d_dfe.finish();
            drain();
            d_dfe.restart();
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const lock guard(this->d_setlock);
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        int read = d_end.held();
        int produced = 0;
        bool finished = false;
        while (produced + d_symbols <= noutput_items && !finished) {
            if (d_dfe.ready() > 0) {
                if (pass_tags(produced, output_items.size())) {
                    produced += decide(produced, noutput_items - produced, output_items);
                }
            } else if (read < available) {
                read += take(input_items, read, available);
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

    //! The samples from the start of the next block to the first tag that waits.
    int64_t to_next_tag() const
    {
        return static_cast<int64_t>(d_tags.front().offset) - d_dfe.position();
    }

    //! Pushes what fits, and queues its tags with offsets as the equalizer counts samples.
    int take(const gr_vector_const_void_star& inputs, int first, int last)
    {
        const uint64_t pushed = d_dfe.samples_pushed(), start = this->nitems_read(0) + first;
        const T* samples = static_cast<const T*>(inputs[0]) + first;
        int count = last - first;
        if (d_antennas > 1) {
            count = std::min<int>(count, d_interleaved.size() / d_antennas);
            dsp::interleave(inputs, first, count, d_interleaved.data());
            samples = d_interleaved.data();
        }
        const int taken = d_dfe.push(as_floats(samples), count * d_antennas) / d_antennas;
        const auto read = [&](std::vector<tag_t>& tags, int port) {
            this->get_tags_in_window(tags, port, first, first + taken);
        };
        for (tag_t& tag : d_new_tags.gather(d_antennas, read)) {
            tag.offset = pushed + (tag.offset - start) * d_antennas;
            d_tags.push_back(tag);
        }
        return taken;
    }

    //! Acts on the tags within the next block and passes them on. False if its boundary moved.
    bool pass_tags(int produced, size_t ports)
    {
        for (; !d_tags.empty() && to_next_tag() < d_samples; d_tags.pop_front()) {
            const tag_t& tag = d_tags.front();
            if (pmt::eq(tag.key, d_training_key)) {
                if (to_next_tag() > 0) {
                    d_dfe.realign(static_cast<int64_t>(tag.offset));
                    return false;
                }
                d_dfe.start_training();
            } else if (pmt::eq(tag.key, constellation_taps_key())) {
                load_tagged_taps(tag.value);
            }
            for (size_t port = 0; port < ports; ++port) {
                const uint64_t offset = this->nitems_written(port) + produced;
                this->add_item_tag(port, moved_tag(tag, offset, d_symbols, d_samples / d_antennas));
            }
        }
        return true;
    }

    void load_tagged_taps(const pmt::pmt_t& value)
    {
        try {
            constellation_dfe_taps taps = d_dfe.taps();
            matrices_from_pmt(value, taps);
            d_dfe.set_taps(taps);
        } catch (const std::exception& error) {
            this->d_logger->warn("ignored a constellation_taps tag: {}", error.what());
        }
    }

    //! Decides blocks up to the next tag, and says how many symbols they hold.
    int decide(int first, int room, gr_vector_void_star& outputs)
    {
        int count = std::min(room / d_symbols, d_dfe.ready());
        if (!d_tags.empty()) {
            count = std::min<int64_t>(count, to_next_tag() / d_samples);
        }
        float* soft =
            outputs.size() > 1 ? static_cast<float*>(outputs[1]) + first * rails_of<T> : nullptr;
        d_dfe.run(count, static_cast<uint8_t*>(outputs[0]) + first, soft);
        return count * d_symbols;
    }

    dsp::vector_dfe_stream d_dfe;
    int d_samples, d_symbols; //!< of a block
    int d_antennas;
    std::vector<T> d_interleaved;
    pmt::pmt_t d_training_key;
    stream_end d_end{*this};
    antenna_tags d_new_tags;
    std::deque<tag_t> d_tags;
};

} // namespace

template <class T>
typename constellation_dfe<T>::sptr
constellation_dfe<T>::make(const constellation_dfe_taps& taps,
                           const constellation_dfe_options& options)
{
    return gnuradio::make_block_sptr<constellation_dfe_impl<T>>(
        dsp::vector_dfe_stream(taps, options, rails_of<T>), options.training_start_tag,
        dsp::check_antennas(options.num_antennas, taps.samples_per_block,
                            "the samples_per_block of taps"));
}

template class constellation_dfe<float>;
template class constellation_dfe<gr_complex>;

} // namespace gr::ppmeq
