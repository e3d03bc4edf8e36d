// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_ppmeq_EXPORTS
#define PPMEQ_API __GR_ATTR_EXPORT
#else
#define PPMEQ_API __GR_ATTR_IMPORT
#endif
