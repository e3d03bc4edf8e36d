// SPDX-License-Identifier: GPL-3.0-or-later
// Prints the tables of docs/results/error-correction.md:
//     cmake --build build --target ppmeq-fec-bench && build/tests/cpp/ppmeq-fec-bench
#include "../tests/cpp/soft_values.h"
#include "dsp/core/checks.h"

#include <array>
#include <cstdio>
#include <ctime>

namespace gr::ppmeq::dsp
{
namespace
{

using format::code_rate;
constexpr std::array rates{code_rate::third, code_rate::half, code_rate::two_thirds,
                           code_rate::five_sixths};
constexpr std::array rate_values{1.0 / 3, 1.0 / 2, 2.0 / 3, 5.0 / 6};

double cpu_microseconds()
{
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return 1e6 * time.tv_sec + 1e-3 * time.tv_nsec;
}

//! The share of its bits that a symbol can carry: its mutual information.
double capacity(const payload_format& set, double es_n0_db)
{
    const bool bitwise = set.number == format::coded_number;
    const std::vector<uint8_t> zeros(400000 / set.order);
    const std::vector<float> soft = white_channel(es_n0_db, 1).soft(zeros, set);
    const size_t step = bitwise ? 1 : set.order;
    double lost = 0;
    for (size_t i = 0; i < soft.size(); i += step) {
        double sum = bitwise ? 1 + std::exp(soft[i]) : 0;
        for (size_t s = 0; !bitwise && s < step; ++s) {
            sum += std::exp(soft[i + s] - soft[i]);
        }
        lost += std::log2(sum);
    }
    return 1 - lost / zeros.size() / bits_per_symbol(set.order);
}

double limit_db(const payload_format& set, double rate)
{
    double db = 3;
    for (int halvings = 0; halvings < 9; ++halvings) {
        db += std::ldexp(capacity(set, db) < rate ? 6 : -6, -halvings);
    }
    return db;
}

struct outcome {
    int lost = 0;
    double iterations = 0;
    double microseconds = 0;
};

//! It stops once more than `most_lost` are lost.
outcome
send(const payload_format& set, code_rate fec, int length, double db, int frames, int most_lost)
{
    white_channel channel(db, 1000 + std::lround(10 * db));
    payload_decoder decoder;
    decoder.start(length, set, fec);
    outcome total;
    std::vector<uint8_t> found;
    for (int n = 0; n < frames && total.lost <= most_lost; ++n) {
        const std::vector<uint8_t> sent = channel.payload(length);
        const std::vector<float> soft = channel.soft(format::payload_symbols(sent, set, fec), set);
        const double before = cpu_microseconds();
        decoder.start(length, set, fec);
        const bool good = decoder.decode(soft.data(), payload_decoder::useful_iterations, found);
        total.microseconds += (cpu_microseconds() - before) / frames;
        total.iterations += 1.0 * decoder.iterations() / frames;
        total.lost += good && found == sent ? 0 : 1;
    }
    return total;
}

//! The first tenth of a dB above `db` at which at most 1% of the frames are lost.
double threshold_db(const payload_format& set, code_rate fec, int length, double db, int frames)
{
    int tenths = std::ceil(10 * db);
    while (send(set, fec, length, tenths / 10.0, frames, frames / 100).lost > frames / 100) {
        ++tenths;
    }
    return tenths / 10.0;
}

void print_thresholds(const char* name, const payload_format& set)
{
    std::printf("| %s |", name);
    for (size_t i = 0; i < rates.size(); ++i) {
        const double limit = limit_db(set, rate_values[i]);
        std::printf(" %.1f (%.1f) |", threshold_db(set, rates[i], 256, limit, 1000), limit);
    }
    std::puts("");
}

void print_lengths_and_speed(const char* name, const payload_format& set)
{
    const double limit = limit_db(set, 0.5);
    for (const int length : {16, 64, 256, 1024, 8192}) {
        const double db =
            threshold_db(set, code_rate::half, length, limit, length > 256 ? 200 : 1000);
        std::printf("| %s | %d | %.1f |", name, length, db);
        for (const double above : {0, 3, -3}) {
            const int frames = 200000 / (length + 200);
            const outcome run = send(set, code_rate::half, length, db + above, frames, frames);
            std::printf(" %.1f, %.0f |", run.iterations, run.microseconds);
        }
        std::puts("");
    }
}

void print_header()
{
    constexpr int frames = 5000;
    for (const int db : {-3, -2, -1, 0, 4, 7}) {
        white_channel channel(db, 1);
        int lost = 0, copies_lost = 0;
        double microseconds = 0;
        for (int n = 0; n < frames; ++n) {
            const format::header sent{format::fec_version, 0x62, n, rates[n % 4], 419 * n};
            const std::vector<float> soft =
                channel.soft(format::header_symbols_of(sent), format::header_alphabet());
            const double before = cpu_microseconds();
            const auto found = format::decode_extended_header(soft.data());
            microseconds += (cpu_microseconds() - before) / frames;
            lost += found && found->length == sent.length && found->code == sent.code ? 0 : 1;
            copies_lost += format::decode_header(soft.data()) ? 0 : 1;
        }
        std::printf("| %d dB | %.2f%% | %.2f%% | %.0f |\n", db, 100.0 * copies_lost / frames,
                    100.0 * lost / frames, microseconds);
    }
}

} // namespace
} // namespace gr::ppmeq::dsp

int main() // NOLINT(bugprone-exception-escape): its arguments are fixed, and all valid
{
    using namespace gr::ppmeq::dsp;
    std::puts("Es/N0 for 1% loss (and at capacity), at each rate");
    for (const int order : {2, 4, 8, 16, 64}) {
        print_thresholds(("ppm" + std::to_string(order)).c_str(), alphabet("ppm", order));
    }
    for (const int order : {2, 8}) {
        print_thresholds(("biortho" + std::to_string(order)).c_str(), alphabet("biortho", order));
    }
    print_thresholds("QPSK", constellation(4));
    std::puts("\nBytes; Es/N0 for 1% loss; iterations and us there, 3 dB above, and 3 dB below");
    print_lengths_and_speed("ppm8", alphabet("ppm", 8));
    print_lengths_and_speed("QPSK", constellation(4));
    std::puts("\nHeaders lost from the copies alone, and with the extension; us");
    print_header();
}
