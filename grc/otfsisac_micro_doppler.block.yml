id: otfsisac_micro_doppler
label: OTFS Micro-Doppler
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: range_m
  label: Range (m)
  dtype: raw
  default: None
- id: track
  label: Track
  dtype: raw
  default: None
- id: velocity_resolution_mps
  label: Velocity resolution (m/s)
  dtype: real
  default: '0.3'
- id: max_velocity_mps
  label: Largest velocity (m/s)
  dtype: raw
  default: None
- id: remove_clutter
  label: Remove clutter
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- domain: message
  id: profiles
- domain: message
  id: tracks
  optional: true

outputs:
- domain: message
  id: spectra
  optional: true

asserts:
- ${ velocity_resolution_mps > 0 }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.micro_doppler(
        range_m=${range_m},
        track=${track},
        velocity_resolution_mps=${velocity_resolution_mps},
        max_velocity_mps=${max_velocity_mps},
        remove_clutter=${remove_clutter},
    )
  callbacks:
  - set_range_m(${range_m})
  - set_track(${track})

documentation: |
  The velocities at one range or along one track, against time.

  Ports
    profiles: from a radar.
    tracks: from a tracker, unless a range is given.
    spectra: for a Micro-Doppler Display.

  Parameters
    Range (m): where to look. None follows a track.
    Track: its id. None takes the strongest mover.
    Velocity resolution (m/s): a finer one blurs fast changes.
    Largest velocity (m/s): None shows all that the frame rate allows.
    Remove clutter: subtract what does not move.

file_format: 1
