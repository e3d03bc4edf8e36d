id: ppmeq_coded_receiver
label: Coded Receiver
category: '[ppmeq]/Links'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        code: [c, f]
    hide: part
-   id: code
    label: Code
    dtype: raw
    default: None
-   id: constellation
    label: Constellation
    dtype: enum
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
-   id: sps
    label: Samples per Chip
    dtype: real
    default: '2'
    hide: ${'all' if chip_rate else 'none'}
-   id: chip_rate
    label: Chip Rate
    dtype: real
    default: '0'
    hide: ${'none' if chip_rate else 'part'}
-   id: carrier_hz
    label: Carrier (Hz)
    dtype: real
    default: '0'
    hide: ${'none' if carrier_hz else 'part'}
-   id: front_end
    label: Front End
    dtype: bool
    default: 'True'
    hide: ${'part' if front_end else 'none'}
-   id: delay_spread
    label: Delay Spread (chips)
    dtype: int
    default: '16'
    hide: part
-   id: max_carrier_offset
    label: Max Carrier Offset
    dtype: real
    default: '0.025'
    hide: ${'part' if type == 'complex' or carrier_hz else 'all'}
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
    hide: part

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: damaged
    optional: true

asserts:
- ${constellation == 'bpsk' or type == 'complex' or carrier_hz != 0}
- ${1 <= (sample_rate / chip_rate if chip_rate else sps) <= 100000}
- ${abs(carrier_hz) <= sample_rate / 2}
- ${0 <= delay_spread <= 64}
- ${0 <= max_carrier_offset <= 0.25}
- ${sample_rate >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.coded_receiver(
            ${code}, '${constellation}', ${sps}, real=${type.code == 'f'},
            front_end=${front_end},
            delay_spread=${delay_spread},
            max_carrier_offset=${max_carrier_offset},
            chip_rate=${chip_rate}, carrier_hz=${carrier_hz},
            sample_rate=${sample_rate})
    callbacks:
    - set_sample_rate(${sample_rate})

documentation: |-
    Finds, equalizes and checks the frames of Coded Transmitter, at any level and with any pulse shape. It measures the channel on each frame's preamble, and solves for the MMSE block DFE. Frames with error correction are decoded whichever built-in waveform they have.

    Frames leave as PDUs on pdus, or on damaged if their CRC fails. Their metadata holds waveform, fec, snr_db (Es/N0), carrier_offset (cycles per sample), carrier_offset_hz, clock_offset_ppm, mse, start (a sample number), channel, and interference_db if any was removed.

    Code, Constellation, Samples per Chip: as at the transmitter. With another code, frames leave on damaged.
    Front End: whether to remove tones, narrow bands, flicker and impulses first.
    Delay Spread: the chips of echo that are always equalized. Later ones, up to 64 chips, are added when a preamble shows them.
    Max Carrier Offset: the largest to search for, as a fraction of the sample rate, up to 0.25.
    Chip Rate: chips per second, in place of Samples per Chip if it is not 0. Any sample rate from about 1.4 times this will do.
    Carrier: where the signal is centred: its offset in Complex samples, or the audio or intermediate frequency in Float ones.
    Sample Rate: gives the carrier offset in Hz. It may be 0 if Chip Rate and Carrier are, which are fixed at the start.

file_format: 1
