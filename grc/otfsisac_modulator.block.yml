id: otfsisac_modulator
label: OTFS Modulator
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame

inputs:
- label: labels
  domain: stream
  dtype: byte

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ frame.length > 0 }

templates:
  imports: from gnuradio import otfsisac
  make: otfsisac.modulator(${frame})

documentation: |
  Maps labels onto the delay-Doppler grid, delay first, and adds the training.

  Ports
    labels: one Gray label per byte.
    out: M x N samples per frame, without a prefix.

  Parameters
    Frame: the ID of an OTFS Frame block.

file_format: 1
