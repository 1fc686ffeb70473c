id: otfsisac_radar_display
label: OTFS Radar Display
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: title
  label: Title
  dtype: string
  default: ''
  hide: part
- id: min_db
  label: Darkest (dB)
  dtype: real
  default: '-100'
- id: max_db
  label: Brightest (dB)
  dtype: real
  default: '0'
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part
- id: relative
  label: Relative levels
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- domain: message
  id: map
- domain: message
  id: tracks
  optional: true
- domain: message
  id: truth
  optional: true

asserts:
- ${ min_db < max_db }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.radar_display(
        title=${title},
        min_db=${min_db},
        max_db=${max_db},
        relative=${relative},
    )
    ${gui_hint() % ('self.' + id + '.widget')}
  callbacks:
  - set_scale(${min_db}, ${max_db})

documentation: |
  Shows range in m against velocity in m/s, with the detections marked. It draws only the
  newest map, so it never slows the flowgraph.

  Ports
    map: from the radar.
    tracks: a tracker's, drawn with trails.
    truth: an Echo Simulator's targets, drawn as squares.

  Parameters
    Title: above the plot.
    Darkest (dB): relative to an echo of gain 1.
    Brightest (dB): likewise.
    GUI hint: row, column, row span, column span.
    Relative levels: give levels beside the strongest echo's, which is usually the leakage.

file_format: 1
