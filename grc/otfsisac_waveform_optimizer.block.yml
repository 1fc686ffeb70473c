id: otfsisac_waveform_optimizer
label: OTFS Waveform Optimizer
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
- id: paths
  label: Known channel
  dtype: raw
  default: None
- id: matched_filter
  label: Matched filter
  category: Advanced
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: threads
  label: Threads
  category: Advanced
  dtype: int
  default: '1'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
- domain: message
  id: channel
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
- label: filter
  domain: stream
  dtype: complex
  optional: true
- domain: message
  id: design
  optional: true

asserts:
- ${ frame.length > 0 }
- ${ paths is None or (len(paths) > 0 and all(len(path) == 3 for path in paths)) }
- ${ 1 <= threads <= 256 }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.waveform_optimizer(
        ${frame},
        paths=${paths},
        matched_filter=${matched_filter},
        threads=${threads},
    )
  callbacks:
  - set_frame(${frame})
  - set_paths(${paths})
  - set_matched_filter(${matched_filter})

documentation: |
  Designs each frame's transmit sequence and mismatched filter. Changes act from the next
  frame on.

  Ports
    in: M x N samples per frame, from the modulator.
    out: the designed sequence with its prefix, of mean power 1.
    filter: one value for each sample of out.
    channel: a receiver's paths message, which replaces the known channel.
    design: what each frame achieved: sidelobes and SNR loss in dB, interference, convergence.

  Parameters
    Frame: the ID of an OTFS Frame block. Its design settings may change while running.
    Known channel: None, or a list of (gain, delay in symbols, Doppler in bins) to
      pre-equalise.
    Matched filter: give the radar the matched filter instead of the designed one.
    Threads: spreads the frames over threads. The output stays the same.

file_format: 1
