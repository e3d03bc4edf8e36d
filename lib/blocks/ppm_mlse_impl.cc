// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/mlse_block.h"
#include "dsp/trellis/ppm_mlse.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/ppmeq/ppm_mlse.h>

namespace gr::ppmeq
{
namespace
{

template <class T>
class ppm_mlse_impl final : public mlse_block<ppm_mlse, T, dsp::ppm_mlse>
{
public:
    explicit ppm_mlse_impl(const ppm_mlse_options& options)
        : gr::block(typed_name<T>("ppm_mlse_", "b"),
                    io_signature::make(1, 1, sizeof(T)),
                    io_signature::make(1, 1, 1)),
          mlse_block<ppm_mlse, T, dsp::ppm_mlse>(options)
    {
    }
};

} // namespace

template <class T>
typename ppm_mlse<T>::sptr ppm_mlse<T>::make(const ppm_mlse_options& options)
{
    return gnuradio::make_block_sptr<ppm_mlse_impl<T>>(options);
}

template class ppm_mlse<float>;
template class ppm_mlse<gr_complex>;

} // namespace gr::ppmeq
