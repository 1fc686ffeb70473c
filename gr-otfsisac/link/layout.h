// Where the training words of a frame lie. dsp/waveform/_training.py describes them.
#pragma once

#include "simd.h"

namespace otfsisac {

struct Layout {
    int m, n, training, taps, precursors;

    int rows() const { return m - training; }
    int length() const { return m * n + training; }
    int observations() const { return training - taps + 1; }
    int first_observation() const { return taps - 1 - precursors; }
};

struct Training {
    Layout layout;
    std::vector<Sample> words;     // (2, training)
    std::vector<int> pattern;      // which word each of the n + 1 places holds
    std::vector<Complex> phases;   // and how it is turned
    std::vector<Sample> analysis;  // (2, observations, observations): to taps, then residual
};

}  // namespace otfsisac
