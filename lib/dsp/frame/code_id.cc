// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/frame/code_id.h"

#include "dsp/trellis/soft_sweep.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <cmath>

namespace gr::ppmeq::dsp
{
namespace
{

enum class kind { custom, tdma, ofdm, hadamard, cp_ofdm, vector_ofdm, coded_ofdm, reserved };
constexpr int size_bits = 7;
constexpr int kind_shift = 3 * size_bits;

struct precoder {
    kind family;
    int size;        //!< the symbols of a block, or the subcarriers
    int vector_size; //!< the chips per subcarrier
    int redundancy;

    static precoder of(int id)
    {
        const auto field = [id](int n) { return id >> (n * size_bits) & ((1 << size_bits) - 1); };
        return {static_cast<kind>(field(3)), field(2) + 1, field(1) + 1, field(0)};
    }
    int id() const
    {
        return static_cast<int>(family) << kind_shift | (size - 1) << 2 * size_bits |
               (vector_size - 1) << size_bits | redundancy;
    }

    bool has_prefix() const { return family >= kind::cp_ofdm; }
    int body() const { return size * vector_size; }
    int symbols_per_vector() const
    {
        return family == kind::coded_ofdm ? std::max(1, vector_size / 2) : vector_size;
    }
    int rows() const { return body() + redundancy; }
    int columns() const { return size * symbols_per_vector(); }

    bool exists() const
    {
        return family > kind::custom && family < kind::reserved && rows() <= most_code_rows &&
               redundancy >= 0 && (!has_prefix() || redundancy <= body()) &&
               (family >= kind::vector_ofdm || vector_size == 1) &&
               (family != kind::hadamard || (size & (size - 1)) == 0);
    }

    //! Each entry has magnitude 1 or 0, and column 0 has a 1 in row top().
    std::complex<float> at(int row, int column) const
    {
        if (!has_prefix() && row >= size) {
            return 0;
        }
        if (family == kind::tdma) {
            return row == column ? 1 : 0;
        }
        if (family == kind::hadamard) {
            return 1 - 2 * parity(row, column);
        }
        const int chip = (row + body() - top()) % body();
        if (chip % vector_size != column % symbols_per_vector()) {
            return 0;
        }
        const int turns = chip / vector_size * (column / symbols_per_vector()) % size;
        if (2 * turns % size == 0) { // exactly real, so that real samples can carry it
            return turns == 0 ? 1 : -1;
        }
        return std::complex<float>(std::polar(1.0, 2 * M_PI * turns / size));
    }
    int top() const { return has_prefix() ? redundancy : 0; }

    bool matches(const polynomial_matrix& code) const
    {
        constexpr float tolerance = 1e-4F;
        if (!exists() || columns() != code.columns) {
            return false;
        }
        const float scale = code.at(0, top(), 0).real();
        for (int i = 0; i < code.rows * code.columns; ++i) {
            const auto expected = scale * at(i / code.columns, i % code.columns);
            if (std::abs(code.coefficients[i] - expected) >= tolerance * scale) {
                return false;
            }
        }
        return true;
    }
};

//! It is coarse, so that the scale of a code and the rounding of a text file seldom matter.
int hash_of(const polynomial_matrix& code)
{
    double peak = 0;
    for (const std::complex<double> value : code.coefficients) {
        peak = std::max({peak, std::abs(value.real()), std::abs(value.imag())});
    }
    boost::crc_32_type crc;
    crc.process_byte(code.rows);
    crc.process_byte(code.columns);
    for (const std::complex<double> value : code.coefficients) {
        for (const double part : {value.real(), value.imag()}) {
            // The offset keeps simple fractions away from the steps.
            crc.process_byte(static_cast<uint8_t>(16 * part / peak + 16.37));
        }
    }
    return crc.checksum() % (1 << kind_shift);
}

} // namespace

int identify_code(const polynomial_matrix& code)
{
    for (int family = 1; code.order() == 0 && family < static_cast<int>(kind::reserved); ++family) {
        for (int vector_size = 1; vector_size <= code.rows; ++vector_size) {
            precoder guess{static_cast<kind>(family), 1, vector_size, 0};
            guess.size = code.columns / guess.symbols_per_vector();
            guess.redundancy = code.rows - guess.body();
            if (guess.size > 0 && guess.matches(code)) {
                return guess.id();
            }
        }
    }
    return hash_of(code);
}

bool is_custom_code(int id)
{
    return precoder::of(id).family == kind::custom;
}

std::string precoder_name(int id)
{
    const precoder named = precoder::of(id);
    if (!named.exists()) {
        return "";
    }
    if (named.family < kind::vector_ofdm) {
        return "filterbank";
    }
    return named.family == kind::vector_ofdm ? "vofdm" : "mc-ofdm";
}

std::optional<polynomial_matrix> built_in_precoder(int id)
{
    const precoder named = precoder::of(id);
    if (!named.exists()) {
        return std::nullopt;
    }
    polynomial_matrix code{named.rows(), named.columns(), {}};
    for (int i = 0; i < code.rows * code.columns; ++i) {
        code.coefficients.push_back(named.at(i / code.columns, i % code.columns));
    }
    return code;
}

} // namespace gr::ppmeq::dsp
