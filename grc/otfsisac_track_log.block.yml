id: otfsisac_track_log
label: OTFS Track Log
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: filename
  label: File
  dtype: file_save
  default: tracks.csv

inputs:
- domain: message
  id: tracks

asserts:
- ${ filename.lower().endswith((".csv", ".jsonl")) }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.track_log(
        filename=${filename},
    )

documentation: |
  Appends one line for each track and map to a file.

  Ports
    tracks: from a tracker.

  Parameters
    File: it ends in .csv or .jsonl.

file_format: 1
