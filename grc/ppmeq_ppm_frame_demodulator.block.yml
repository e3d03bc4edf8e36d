id: ppmeq_ppm_frame_demodulator
label: PPM Frame Demodulator
category: '[ppmeq]/Frames'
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
-   id: signal_set
    label: Signal Set
    dtype: string
    default: ppm
    options: [ppm, biortho, simplex, walsh, biwalsh, fsk]
    option_labels: [PPM, Biorthogonal PPM, Simplex, Walsh, Biorthogonal Walsh, FSK]
    hide: ${'part' if signal_set == 'ppm' else 'none'}
-   id: order
    label: Order
    dtype: int
    default: '8'
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '2'
-   id: delay_spread
    label: Delay Spread (chips)
    dtype: int
    default: '16'
-   id: max_carrier_offset
    label: Max Carrier Offset
    dtype: real
    default: '0.025'
    hide: ${'part' if type == 'complex' else 'all'}
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
    hide: part
-   id: front_end
    label: Front End
    dtype: bool
    default: 'False'
-   id: equalize
    label: Equalize
    dtype: bool
    default: 'True'
    hide: part
-   id: keep_metrics
    label: Keep Metrics
    dtype: bool
    default: 'False'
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
- ${signal_set != 'fsk' or type == 'complex'}
- ${order in (2, 4, 8, 16, 32, 64, 128, 256)}
- ${1 <= sps <= 16}
- ${0 <= delay_spread <= 64}
- ${0 <= max_carrier_offset <= 0.25}
- ${sample_rate >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.ppm_frame_demodulator_${type.code}(
            ${order}, ${sps},
            delay_spread=${delay_spread},
            max_carrier_offset=${max_carrier_offset},
            sample_rate=${sample_rate},
            equalize=${equalize},
            keep_metrics=${keep_metrics},
            signal_set=${signal_set},
            front_end=${front_end})
    callbacks:
    - set_sample_rate(${sample_rate})

documentation: |-
    Finds, equalizes and checks the frames of PPM Frame Modulator, at any level and with any pulse shape. It measures the channel on each frame's preamble, and solves for the MMSE block DFE.

    Frames leave as PDUs on pdus, or on damaged if their CRC fails. Their metadata holds snr_db (Es/N0), carrier_offset (cycles per sample), carrier_offset_hz, clock_offset_ppm, mse, start (a sample number), channel, version, waveform, fec and iterations; interference_db if the front end removed anything; and rx_time if the stream has such tags.

    Signal Set, Order, Samples per Chip: as at the transmitter. Frames with error correction name their own signal set and order.
    Delay Spread: the longest echo that is always equalized. Later ones, up to 64 chips, are equalized when a frame's preamble shows them.
    Max Carrier Offset: the largest to search for, as a fraction of the sample rate, up to 0.25.
    Sample Rate: serves only to give the carrier offset in Hz and rx_time, and may be 0.
    Front End: removes tones, other narrow signals, flicker and impulses first.
    Equalize: No decides the payload on the strongest path alone, for comparison.
    Keep Metrics: adds the decision metrics to the metadata.

file_format: 1
