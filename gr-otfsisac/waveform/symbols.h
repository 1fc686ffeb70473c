// The two passes over every bit that NumPy would make in several steps each.
#pragma once

#include "waveform/slot_dft.h"

namespace otfsisac {

// Labels (n, rows) to OTFS samples (n, rows + training). There are 2^k points.
class Modulator {
public:
    Modulator(int rows, int n, int training, const Sample* words, const Sample* points, int count)
        : rows_(rows),
          n_(n),
          training_(training),
          mask_(count - 1),
          words_(words),
          points_(points),
          dft_(rows, n),
          slots_(rows * n) {}

    void operator()(const std::uint8_t* labels, Sample* samples) {
        for (int i = 0; i < rows_ * n_; ++i) {
            const Sample point = points_[labels[i] & mask_];
            slots_.re[i] = point.real(), slots_.im[i] = point.imag();
        }
        dft_.inverse(slots_);
        for (int slot = 0; slot < n_; ++slot, samples += rows_ + training_) {
            (slots_ + slot * rows_).write(samples, rows_);
            std::copy_n(words_ + slot * training_, training_, samples + rows_);
        }
    }

private:
    int rows_, n_, training_, mask_;
    const Sample *words_, *points_;
    SlotDft<float> dft_;
    Signal<float> slots_;
};

// Scales soft bits to a mean size, and writes them as bytes around 128, each to its own place.
inline void quantise(const float* soft_bits, const int* places, int count, float mean_size,
                     std::uint8_t* scratch, std::uint8_t* out) {
    float total = 1e-30f;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < count; ++i) total += std::abs(soft_bits[i]);
    const float scale = mean_size * count / total;
    for (int i = 0; i < count; ++i) {
        const float level = soft_bits[i] * scale + 128;
        const float floored = level > 0 ? level : 0;  // also turns NaN into 0
        scratch[i] = std::uint8_t(floored < 255 ? floored : 255);
    }
    for (int i = 0; i < count; ++i) out[places[i]] = scratch[i];
}

}  // namespace otfsisac
