id: ppmeq_mc_encoder
label: Modulated Code Encoder
category: '[ppmeq]/Symbols'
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
    default: '[[1], [1]]'

inputs:
-   domain: stream
    dtype: ${type}
-   domain: message
    id: code
    optional: true

outputs:
-   domain: stream
    dtype: ${type}

asserts:
- ${hasattr(code, 'coefficients') or hasattr(code[0], '__len__')}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.mc_encoder_${type.code}${type.code}(${code})
    callbacks:
    - set_code(${code})

documentation: |-
    Turns each block of K symbols into N samples by a polynomial matrix G(z). A filterbank precoder is a constant one.

    Code: a ppmeq.design.PolynomialMatrix, as from ppmeq.design.load_code(path); a matrix of N rows and K columns; or a list of such matrices, G[0] first. A new one must have the same N and K. It may also come on the "code" port, flattened, as a vector or PDU.

file_format: 1
