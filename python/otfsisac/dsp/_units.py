"""Physical constants, and a check for values in the wrong unit."""

LIGHT_SPEED_MPS = 299_792_458.0


def doubt_units(sample_rate: float, carrier: float) -> str | None:
    if carrier < max(1e5, sample_rate / 2):
        return f"the carrier is {carrier:,g} Hz; is that the right unit? 5.8 GHz is 5.8e9"
    if sample_rate < 1e3:
        return f"the sample rate is {sample_rate:g} Hz; is that the right unit? 20 MS/s is 20e6"
    return None
