id: otfsisac_plan_display
label: OTFS Plan Display
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: max_range_m
  label: Largest range (m)
  dtype: raw
  default: None
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: tracks
- domain: message
  id: truth
  optional: true

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.plan_display(
        max_range_m=${max_range_m},
    )
    ${gui_hint() % ('self.' + id + '.widget')}

documentation: |
  The tracks that have an angle, seen from above.

  Ports
    tracks: from a tracker.
    truth: from an Echo Simulator.

  Parameters
    Largest range (m): None grows to hold all tracks.
    GUI hint: row, column, row span, column span.

file_format: 1
