id: otfsisac_target_table
label: OTFS Target Table
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: relative
  label: Relative levels
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: tracks

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.target_table(
        relative=${relative},
    )
    ${gui_hint() % ('self.' + id + '.widget')}

documentation: |
  One line for each track. A coasting track is faint.

  Ports
    tracks: from a tracker.

  Parameters
    Relative levels: give levels beside the strongest echo's, which is usually the leakage.
    GUI hint: row, column, row span, column span.

file_format: 1
