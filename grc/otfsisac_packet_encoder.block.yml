id: otfsisac_packet_encoder
label: OTFS Packet Encoder
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
- id: idle_frames
  label: Fill gaps
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: length_tag
  label: Length tag
  category: Advanced
  dtype: string
  default: packet_len
  hide: part
- id: min_frames
  label: Least frames
  category: Advanced
  dtype: int
  default: '0'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: byte
  optional: true
- domain: message
  id: pdus
  optional: true

outputs:
- label: labels
  domain: stream
  dtype: byte

asserts:
- ${ frame.length > 0 }
- ${ min_frames >= 0 }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.packet_encoder(
        ${frame},
        idle_frames=${idle_frames},
        length_tag=${length_tag},
        min_frames=${min_frames},
    )

documentation: |
  Cuts packets into frames, and adds a CRC, scrambling, a rate-1/2 code and interleaving.

  Ports
    in: tagged packets of 1 to 65,535 bytes.
    labels: one Gray label per byte, in whole frames.
    pdus: packets as PDUs, instead of the stream or beside it.

  Parameters
    Frame: the ID of an OTFS Frame block.
    Fill gaps: send idle frames while there is no packet. Turn it on for a radio.
    Length tag: the key of the tag that gives a packet's length in bytes.
    Least frames: when the input ends, go on with idle frames until so many are sent.

file_format: 1
