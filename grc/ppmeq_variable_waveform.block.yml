id: ppmeq_variable_waveform
label: Waveform
category: '[ppmeq]/Links'
flags: [show_id, python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    hide: part
-   id: waveform_name
    label: Name
    dtype: string
    default: ppm8
-   id: fec
    label: Error Correction
    dtype: string
    default: none
    options: [none, 1/3, 1/2, 2/3, 5/6]
    option_labels: [None, Rate 1/3, Rate 1/2, Rate 2/3, Rate 5/6]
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
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '0'
    hide: ${'none' if chip_rate or carrier_hz else 'part'}
-   id: pulse
    label: Pulse
    dtype: enum
    options: [auto, rrc, rect]
    option_labels: [Automatic, Root raised cosine, Rectangular]
    hide: part
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${'all' if pulse == 'rect' else 'part'}
-   id: code
    label: Code
    dtype: raw
    default: None
    hide: ${'part' if code is None else 'none'}
-   id: constellation
    label: Constellation
    dtype: raw
    default: None
    hide: ${'part' if constellation is None else 'none'}
-   id: sizes
    label: Precoder Options
    dtype: raw
    default: '{}'
    hide: ${'none' if sizes else 'part'}

value: ${ppmeq.Waveform.parse(str(waveform_name), sample_rate / chip_rate if chip_rate else sps, str(pulse), type == 'float', rolloff=rolloff, fec=str(fec), carrier=carrier_hz and carrier_hz / sample_rate, code=code, constellation=constellation, **sizes)}

asserts:
- ${fec in ('none', '1/3', '1/2', '2/3', '5/6')}
- ${1 <= (sample_rate / chip_rate if chip_rate else sps) <= 100000}
- ${abs(carrier_hz) <= sample_rate / 2}
- ${pulse != 'rrc' or sps > 1 or chip_rate > 0}
- ${0 < rolloff <= 1}
- ${constellation in (None, 'bpsk', 'qpsk')}

templates:
    imports: from gnuradio import ppmeq
    var_make: |-
        self.${id} = ${id} = ppmeq.Waveform.parse(
            ${waveform_name},
        % if str(chip_rate) == '0':
            ${sps},
        % else:
            (${sample_rate}) / (${chip_rate}) if (${chip_rate}) else ${sps},
        % endif
        % if str(carrier_hz) != '0':
            carrier=(${carrier_hz}) and (${carrier_hz}) / (${sample_rate}),
        % endif
            pulse='${pulse}', real=${type == 'float'}, rolloff=${rolloff}, fec=${fec},
            code=${code}, constellation=${constellation}, **${sizes})

documentation: |-
    A variable that describes a link. Give its ID to a Link Transmitter and a Link Receiver, so that the two ends cannot disagree. It is fixed once the flowgraph has started.

    Type: Complex for a radio's I and Q samples; Float for light or an envelope.
    Name: as for --waveform on the command line. It is a signal set followed by its order, such as ppm8, biortho16 or fsk4; a built-in precoder, which is filterbank, vofdm or mc-ofdm; or mc, for the modulated code in Code.
    Samples per Chip: any number from 1 to 100000. All but the whole numbers up to 16 go through a tuner.
    Error Correction: the rate of the payload's code; 1/2 suits most links. Such frames name their waveform, so a receiver needs only the rates, the carrier and any custom code. None sends frames that every release reads.
    Chip Rate: chips per second, in place of Samples per Chip if it is not 0. Any sample rate from about 1.4 times this will do.
    Carrier: where the signal is centred: its offset in Complex samples, or the audio or intermediate frequency in Float ones.
    Sample Rate: needed only with a Chip Rate or a Carrier.
    Pulse: Automatic is rectangular for Float samples with no carrier or for one sample per chip, and otherwise root raised cosine.
    Roll-off: the excess bandwidth of the root raised cosine.
    Code: for mc, ppmeq.io.load_code(path) or a matrix of N rows and K columns; for mc-ofdm, the code on each subcarrier.
    Constellation: with a code or a precoder, 'bpsk' or 'qpsk', in quotes. None is QPSK, or BPSK for Float samples with no carrier.
    Precoder Options: such as dict(precoder='ofdm', block_size=16, redundancy=4) for filterbank, or dict(subcarriers=8, vector_size=4) for vofdm and mc-ofdm.

file_format: 1
