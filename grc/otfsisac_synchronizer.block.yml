id: otfsisac_synchronizer
label: OTFS Synchronizer
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
- id: report_frames
  label: Report every (frames)
  category: Advanced
  dtype: int
  default: '256'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: frames
  domain: stream
  dtype: complex
- domain: message
  id: sync
  optional: true

asserts:
- ${ frame.length > 0 }
- ${ report_frames >= 1 }
- ${ frame.training > 0 }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.synchronizer(
        ${frame},
        report_frames=${report_frames},
    )

documentation: |
  Cuts frames out of bare samples, and removes carrier and DC offset.

  Ports
    in: samples; with pulse shaping, after the matched filter.
    frames: whole frames with their prefix, one sample per symbol.
    sync: SNR in dB, carrier offset in cycles per sample, clock offset in ppm, DC offset.

  Parameters
    Frame: the ID of an OTFS Frame block.
    Report every (frames): how often the status messages go out.

file_format: 1
