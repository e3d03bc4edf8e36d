title: gr-ppmeq
version: 0.1.0
brief: Real-time receivers for pulse-position modulation on dispersive channels
tags:
  - sdr
  - ppm
  - equalizer
  - optical
  - uwb
  - ads-b
author:
  - The gr-ppmeq maintainers
copyright_owner:
  - The gr-ppmeq maintainers
license: GPL-3.0-or-later
gr_supported_version:
  - v3.10
description: |-
  Transmitters, receivers and block decision-feedback equalizers for pulse-position modulation
  through multipath, as C++ blocks with Python bindings and GNU Radio Companion files. The ppmeq
  command sends and receives files through recordings or SoapySDR radios, and decodes ADS-B.
