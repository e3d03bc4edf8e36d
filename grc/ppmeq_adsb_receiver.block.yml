id: ppmeq_adsb_receiver
label: ADS-B Receiver
category: '[ppmeq]/Links'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: pdus
    optional: true

asserts:
- ${2e6 <= sample_rate <= 250e6}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.adsb_receiver(sample_rate=${sample_rate})

documentation: |-
    Finds Mode S extended squitters (DF17 and DF18), and equalizes each with a block decision-feedback equalizer solved for that burst.

    Input: complex samples from a radio tuned to 1090 MHz. They may have any level and a DC offset.
    Output: one PDU of 14 bytes per frame that passes its CRC. No bit is repaired. The metadata holds start (the first sample of the preamble), snr_db (Es/N0) and carrier_offset_hz.

    Sample Rate: 2e6 to 250e6. It need not be a multiple of 2e6.

file_format: 1
