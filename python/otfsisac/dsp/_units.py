"""Physical constants."""

LIGHT_SPEED_MPS = 299_792_458.0
