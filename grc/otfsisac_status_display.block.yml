id: otfsisac_status_display
label: OTFS Status Display
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: health
  optional: true
- domain: message
  id: counts
  optional: true

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.status_display()
    ${gui_hint() % ('self.' + id + '.widget')}

documentation: |
  One line on the radio's health, with what to change, and one on the link.

  Ports
    health: from the radar.
    counts: from the receiver.

  Parameters
    GUI hint: row, column, row span, column span.

file_format: 1
