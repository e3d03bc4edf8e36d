id: ppmeq_ppm_packet_receiver
label: PPM Packet Receiver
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
-   id: order
    label: Order
    dtype: int
    default: '4'
-   id: sync_word
    label: Sync Word
    dtype: int_vector
    default: '[0, 1, 2, 2, 3, 0, 3, 3, 1, 0, 0, 2, 1, 3, 2, 0]'
-   id: packet_symbols
    label: Packet Symbols
    dtype: int
    default: '64'
-   id: sps
    label: Samples per Chip
    dtype: real
    default: '2'
-   id: carrier
    label: Carrier
    dtype: real
    default: '0'
    hide: ${'none' if carrier else 'part'}
-   id: guard_chips
    label: Guard Chips
    dtype: int
    default: '0'
    hide: ${'none' if guard_chips else 'part'}
-   id: pack
    label: Pack Into Bytes
    dtype: string
    default: none
    options: [none, msb, lsb]
    option_labels: ['No', MSB first, LSB first]
-   id: delay_spread
    label: Delay Spread (chips)
    dtype: int
    default: '16'
    hide: part
-   id: max_carrier_offset
    label: Max Carrier Offset
    dtype: real
    default: '0.05'
    hide: part
-   id: front_end
    label: Front End
    dtype: enum
    default: None
    options: [None, 'True', 'False']
    option_labels: [Auto, 'Yes', 'No']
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
    id: doubtful
    optional: true

asserts:
- ${2 <= order <= 256}
- ${len(sync_word) >= 8 and 0 <= min(sync_word) and max(sync_word) < order}
- ${packet_symbols >= 1}
- ${1 <= sps <= 100000}
- ${-0.5 <= carrier <= 0.5}
- ${0 <= guard_chips <= 256}
- ${0 <= delay_spread <= 64}
- ${0 <= max_carrier_offset <= 0.25}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.ppm_packet_receiver(
            ${order}, ${sync_word}, ${packet_symbols}, ${sps}, real=${type.code == 'f'},
            carrier=${carrier},
            guard_chips=${guard_chips},
            delay_spread=${delay_spread},
            max_carrier_offset=${max_carrier_offset},
            pack=${pack},
            front_end=${front_end},
            keep_metrics=${keep_metrics})

documentation: |-
    Finds any transmitter's packets of pulse-position modulation (PPM) by their sync word, at any timing, level, polarity, DC offset and carrier phase. It resamples, removes interference, measures the channel, and equalizes with a block DFE while it tracks the carrier and the clock.

    Each packet leaves as a PDU on pdus, or on doubtful if some symbol may well be wrong. Its metadata holds start (a sample number), snr_db (Es/N0), mse, expected_errors, sync_errors, carrier_offset (cycles per sample), clock_offset_ppm and channel.

    Order: M, the number of pulse positions.
    Sync Word: the symbols that start every packet: at least 8, and at least 32 chips.
    Packet Symbols: how many symbols follow the sync word.
    Samples per Chip: the sample rate over the chip rate. It need not be whole.
    Carrier: as a fraction of the sample rate: the signal's offset in complex samples, or the audio or intermediate frequency in real ones.
    Guard Chips: silent chips after each symbol.
    Pack Into Bytes: No gives one byte per symbol. Otherwise the first symbol goes into the most or the least significant bits.
    Delay Spread: the delay of the longest echo, up to 64 chips.
    Max Carrier Offset: how far from the carrier to search, as a fraction of the chip rate.
    Front End: removes tones, hum and impulses first. Auto means Yes, except for real samples with no carrier, where the demodulator removes flicker with less harm.
    Keep Metrics: adds M log-likelihoods per symbol to the metadata, as metrics.

file_format: 1
