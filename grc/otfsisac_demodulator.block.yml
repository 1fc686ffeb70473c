id: otfsisac_demodulator
label: OTFS Demodulator
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
- id: detector
  label: Detector
  dtype: string
  default: lmmse
  options: [lmmse, iterative, none]
  option_labels: [LMMSE, Iterative, None]
- id: paths
  label: Known channel
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: noise_variance
  label: Noise variance
  category: Advanced
  dtype: real
  default: '0.01'
  hide: part
- id: report_frames
  label: Report every (frames)
  category: Advanced
  dtype: int
  default: '256'
  hide: part

inputs:
- label: frames
  domain: stream
  dtype: complex

outputs:
- label: cells
  domain: stream
  dtype: complex
- label: soft bits
  domain: stream
  dtype: float
  optional: true
- domain: message
  id: paths
  optional: true
- domain: message
  id: symbols
  optional: true

asserts:
- ${ frame.length > 0 }
- ${ paths is None or (len(paths) > 0 and all(len(path) == 3 for path in paths)) }
- ${ noise_variance >= 0 }
- ${ report_frames >= 1 }
- ${ detector in ("lmmse", "iterative", "none") }
- ${ paths is None or (frame.training == 0 and detector != "none") }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.demodulator(
        ${frame},
        detector=${detector},
        paths=${paths},
        noise_variance=${noise_variance},
        report_frames=${report_frames},
    )
  callbacks:
  - set_frame(${frame})

documentation: |
  Equalises aligned frames, and gives their delay-Doppler symbols and soft bits.

  Ports
    frames: whole frames with their prefix.
    cells: the data symbols, of mean power 1.
    soft bits: log P(1) / P(0).
    paths: the estimated channel, with delays in symbols and Doppler in bins.
    symbols: a PDU of soft symbols, for a constellation sink.

  Parameters
    Frame: the ID of an OTFS Frame block. Its design settings may change while running.
    Detector: Iterative is better in fading and slower. None is the paper's receiver, for a
      pre-equalised signal.
    Known channel: None, or a list of (gain, delay in symbols, Doppler in bins), for frames
      without training.
    Noise variance: per sample, beside a signal of power 1. Used with a known channel.
    Report every (frames): how often the status messages go out.

file_format: 1
