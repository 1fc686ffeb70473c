// The pulse that a delay between two samples stands for.
#pragma once

#include "simd.h"

namespace otfsisac {

constexpr int kPulseReach = 16;  // samples to each side; the cut tail is under -70 dB

inline double raised_cosine(double t, double rolloff) {
    if (std::abs(t) >= kPulseReach) return 0;
    if (t == std::round(t)) return t == 0;
    const double u = 2 * rolloff * t, sinc = std::sin(kPi * t) / (kPi * t);
    if (std::abs(1 - u * u) < 1e-8) return sinc * kPi / 4;
    return sinc * std::cos(kPi * u / 2) / (1 - u * u);
}

}  // namespace otfsisac
