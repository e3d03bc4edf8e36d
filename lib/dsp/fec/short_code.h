// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <queue>
#include <vector>

namespace gr::ppmeq::dsp
{

/*!
 * A code for a few bytes, where iterative decoding gains nothing: a convolutional code of 256
 * states that sends one or two symbols of three bits per step. Its decoder lists the messages from
 * the likeliest down, so that a CRC among them corrects errors as well as it detects them.
 *
 * The register starts as a known first byte, and a byte of zeros ends it in state 0.
 */
class short_code
{
public:
    static constexpr int states = 256;
    //! The log-likelihood of each value of three bits.
    using metrics = std::array<float, 8>;

    //! For `bits` after the first byte. The first `light_steps` of them send one symbol, not two.
    short_code(uint8_t first_byte, int bits, int light_steps);

    //! The message includes its first byte.
    std::vector<uint8_t> encode(const std::vector<uint8_t>& message) const;

    //! The list Viterbi algorithm, in the tree-trellis form of Soong and Huang.
    class guesses
    {
    public:
        //! `inputs` adds to each of the first steps what is known of its last three input bits.
        guesses(const short_code& code,
                const std::vector<metrics>& sent,
                const std::vector<metrics>& inputs);

        //! The likeliest message that has not been given yet.
        std::vector<uint8_t> next();

    private:
        //! A path that follows an earlier guess back to `step`, and takes the worse branch there.
        struct detour {
            float loss; //!< against the likeliest path
            int guess;
            int step;
            bool operator<(const detour& other) const { return loss > other.loss; }
        };

        //! How much better the branch into `state` is that forgets a 1 than that which forgets a 0.
        float margin(int step, int state) const { return d_margins[step * states + state]; }

        int d_steps;
        std::vector<float> d_margins;
        std::vector<std::vector<uint8_t>> d_paths; //!< the state before each step, and the last
        detour d_last;                             //!< that the last guess took
        std::priority_queue<detour> d_detours;
    };

private:
    int steps() const { return d_bits + 8; }

    uint8_t d_first_byte;
    int d_bits;
    int d_light_steps;
    //! For each value of the register of nine bits: 8 times its first symbol, plus its second.
    std::array<uint8_t, std::size_t{2} * states> d_symbols{};
};

} // namespace gr::ppmeq::dsp
