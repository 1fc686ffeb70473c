id: otfsisac_status_display
label: OTFS Status Display
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part
- id: sample_rate
  label: Sample rate (Hz)
  dtype: raw
  default: None

inputs:
- domain: message
  id: health
  optional: true
- domain: message
  id: counts
  optional: true
- domain: message
  id: quality
  optional: true

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.status_display(
        sample_rate=${sample_rate},
    )
    ${gui_hint() % ('self.' + id + '.widget')}

documentation: |
  One line on the radio's health, with what to change, and one on the link.

  Ports
    health: from the radar.
    counts: from the receiver.
    quality: from the receiver: its rate, goodput and SNR.

  Parameters
    GUI hint: row, column, row span, column span.
    Sample rate (Hz): with it, the goodput is in bits a second.

file_format: 1
