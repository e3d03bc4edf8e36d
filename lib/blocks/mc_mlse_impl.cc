// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/mlse_block.h"
#include "dsp/trellis/mc_mlse.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/mc_mlse.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class mc_mlse_impl final : public mlse_block<mc_mlse, T, dsp::mc_mlse>
{
public:
    explicit mc_mlse_impl(const mc_mlse_options& options)
        : gr::block(typed_name<T>("mc_mlse_", "b"),
                    io_signature::make(1, 1, sizeof(T)),
                    io_signature::make(1, 1, 1)),
          mlse_block<mc_mlse, T, dsp::mc_mlse>(options)
    {
        add_vector_port(*this, this->d_logger, "code",
                        [this, rows = options.code.rows, columns = options.code.columns](
                            const auto& values) { this->set_code({rows, columns, values}); });
    }

    void set_code(const polynomial_matrix& code) override { this->d_mlse->set_code(code); }

    polynomial_matrix code() override { return this->d_mlse->code(); }
};

} // namespace

template <class T>
typename mc_mlse<T>::sptr mc_mlse<T>::make(const mc_mlse_options& options)
{
    return gnuradio::make_block_sptr<mc_mlse_impl<T>>(options);
}

template class mc_mlse<float>;
template class mc_mlse<gr_complex>;

} // namespace gr::ppmeq
