id: otfsisac_micro_doppler_display
label: OTFS Micro-Doppler Display
category: '[OTFS ISAC]'
flags: [python]

parameters:
- id: span_db
  label: Span (dB)
  dtype: real
  default: '35'
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: spectra

asserts:
- ${ span_db >= 1 }

templates:
  imports: from gnuradio import otfsisac
  make: |-
    otfsisac.micro_doppler_display(
        span_db=${span_db},
    )
    ${gui_hint() % ('self.' + id + '.widget')}

documentation: |
  Velocity against time, scrolling.

  Ports
    spectra: from a Micro-Doppler block.

  Parameters
    Span (dB): the colours reach so far under the strongest cell.
    GUI hint: row, column, row span, column span.

file_format: 1
