// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/guarded.h"
#include "blocks/sample_types.h"
#include "blocks/stream_end.h"
#include "blocks/tags.h"

namespace gr::ppmeq
{

//! Implements demodulate() and flush() with a Receiver, which turns samples T into Results.
template <class Interface, class Receiver, class T, class Result>
class receiver_block : public Interface
{
public:
    template <class... Arguments>
    explicit receiver_block(const Arguments&... arguments) : d_receiver(arguments...)
    {
    }

    std::vector<Result> demodulate(const T* samples, size_t count) override
    {
        std::vector<Result> results;
        d_receiver->push(as_floats(samples), count, results);
        return results;
    }

    std::vector<Result> flush() override
    {
        std::vector<Result> results;
        d_receiver->flush(results);
        return results;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_end.required(false);
    }

protected:
    //! The work of a block with no output stream, on the first `count` items of its input.
    template <class Publish>
    int receive(const void* input, int count, Publish publish)
    {
        const int held = d_end.held();
        for (const Result& result : demodulate(static_cast<const T*>(input) + held, count - held)) {
            publish(result);
        }
        const bool finished = d_end.ends_after(count);
        for (const Result& result : finished ? flush() : std::vector<Result>()) {
            publish(result);
        }
        d_end.consume(count, finished);
        return 0;
    }

    guarded<Receiver> d_receiver;
    stream_end d_end{*this};
};

} // namespace gr::ppmeq
