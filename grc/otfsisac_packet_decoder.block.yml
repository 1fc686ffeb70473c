id: otfsisac_packet_decoder
label: OTFS Packet Decoder
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
- id: length_tag
  label: Length tag
  category: Advanced
  dtype: string
  default: packet_len
  hide: part
- id: report_frames
  label: Report every (frames)
  category: Advanced
  dtype: int
  default: '256'
  hide: part

inputs:
- label: cells
  domain: stream
  dtype: complex
- label: soft bits
  domain: stream
  dtype: float

outputs:
- label: out
  domain: stream
  dtype: byte
  optional: true
- domain: message
  id: counts
  optional: true
- domain: message
  id: pdus
  optional: true

asserts:
- ${ frame.length > 0 }
- ${ report_frames >= 1 }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.packet_decoder(
        ${frame},
        length_tag=${length_tag},
        report_frames=${report_frames},
    )
  callbacks:
  - set_frame(${frame})

documentation: |
  Decodes frames, and joins them into packets. No packet leaves without passing its CRC.

  Ports
    cells, soft bits: both outputs of the demodulator.
    out: tagged packets of bytes.
    counts: frames and packets, received and lost.
    pdus: the packets as PDUs.

  Parameters
    Frame: the ID of an OTFS Frame block. Its design settings may change while running.
    Length tag: the key of the tag that gives a packet's length in bytes.
    Report every (frames): how often the status messages go out.

file_format: 1
