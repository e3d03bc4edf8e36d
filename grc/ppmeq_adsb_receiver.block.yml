id: ppmeq_adsb_receiver
label: ADS-B Receiver
category: '[ppmeq]/Links'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: all_formats
    label: Formats
    dtype: enum
    options: ['False', 'True']
    option_labels: [DF17 and DF18, All]
-   id: repair
    label: Repair
    dtype: enum
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${'none' if str(all_formats) == 'True' else 'all'}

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
    make: ppmeq.adsb_receiver(sample_rate=${sample_rate}, all_formats=${all_formats}, repair=${repair})

documentation: |-
    Finds Mode S frames, and equalizes each with a block decision-feedback equalizer solved for that burst.

    Input: complex samples from a radio tuned to 1090 MHz. They may have any level and a DC offset. rx_time tags tell the block how many samples were lost.
    Output: one PDU of 7 or 14 bytes per frame that passes its CRC. The metadata holds start (the first sample of the preamble), snr_db (Es/N0), carrier_offset_hz, repaired_bits, time_s (of the end of bit 56) and signal_dbfs. ADS-B Sink sends these PDUs to programs such as readsb.

    Sample Rate: 2e6 to 250e6. It need not be a multiple of 2e6.
    Formats: the extended squitters alone, with no bit repaired; or DF0, 4, 5, 11, 16, 17, 18, 20 and 21, also from bursts that overlap. A format whose parity holds the address counts only if that address was heard in the last minute.
    Repair: with all formats, flip doubtful bits if that makes the parity hold.

file_format: 1
