id: ppmeq_link_receiver
label: Link Receiver
category: '[ppmeq]/Links'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    hide: part
-   id: waveform
    label: Waveform
    dtype: raw
    default: ppmeq.Waveform()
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
    hide: ${'part' if type == 'complex' else 'all'}
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
    hide: part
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
- ${getattr(waveform, 'real', None) == (type == 'float')}
- ${0 <= delay_spread <= 64}
- ${0 <= max_carrier_offset <= 0.25}
- ${sample_rate >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.link_receiver(
            ${waveform},
            front_end=${front_end},
            delay_spread=${delay_spread},
            max_carrier_offset=${max_carrier_offset},
            sample_rate=${sample_rate},
            equalize=${equalize},
            keep_metrics=${keep_metrics})
    callbacks:
    - set_sample_rate(${sample_rate})

documentation: |-
    Finds, equalizes and checks the frames of Link Transmitter, at any level and with any pulse shape. It measures the channel on each frame's preamble, and solves for the MMSE block DFE. Frames with error correction are decoded whichever built-in waveform they have.

    Frames leave as PDUs on pdus, or on damaged if their CRC fails. Their metadata holds waveform, fec, snr_db (Es/N0), carrier_offset (cycles per sample), carrier_offset_hz, clock_offset_ppm, mse, start (a sample number), channel, and interference_db if any was removed.

    Type: that of the Waveform.
    Waveform: the ID of a Waveform variable, which both ends of the link share.
    Front End: whether to remove tones, narrow bands, flicker and impulses first.
    Delay Spread: the chips of echo that are always equalized. Later ones, up to 64 chips, are added when a preamble shows them.
    Max Carrier Offset: the largest to search for, as a fraction of the sample rate, up to 0.25.
    Sample Rate: serves only to give the carrier offset in Hz, and may be 0.
    Equalize: No decides the payload on the strongest path alone, for comparison.
    Keep Metrics: adds the decision metrics to the metadata.

file_format: 1
