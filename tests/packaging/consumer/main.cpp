// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ppmeq/ppm_modulator.h>

#include <iostream>

int main() { std::cout << gr::ppmeq::ppm_modulator_bf::make(8, 2)->interpolation() << '\n'; }
