id: otfsisac_detection_log
label: OTFS Detection Log
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: filename
  label: File
  dtype: file_save
  default: detections.csv

inputs:
- domain: message
  id: detections

asserts:
- ${ filename.lower().endswith((".csv", ".jsonl")) }

templates:
  imports: from gnuradio import otfsisac
  make: otfsisac.detection_log(${filename})

documentation: |
  Appends one line per detection to a file: time in s, range in m, velocity in m/s, SNR and
  level in dB.

  Ports
    detections: from the radar.

  Parameters
    File: ends in .csv or .jsonl.

file_format: 1
