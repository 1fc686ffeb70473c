// Sums over samples that have I and Q side by side, as NumPy keeps them.
#pragma once

#include "lanes.h"

namespace otfsisac {

// sum conj(a) b
inline Complex dot(const Sample* a, const Sample* b, long count) {
    constexpr long kRun = 4096;  // bounds float rounding
    const float *left = reinterpret_cast<const float*>(a),
                *right = reinterpret_cast<const float*>(b);
    Complex total;
    for (long first = 0; first < 2 * count; first += kRun) {
        float re = 0, im = 0;
        const long end = std::min(2 * count, first + kRun);
#pragma omp simd reduction(+ : re, im)
        for (long i = first; i < end; i += 2) {
            re += left[i] * right[i] + left[i + 1] * right[i + 1];
            im += left[i] * right[i + 1] - left[i + 1] * right[i];
        }
        total += Complex(re, im);
    }
    return total;
}

// out[n] = start[n] + sum of taps[row, k] in[row stride + n + k]. `start` may be null, or `out`.
inline void add_filtered(const Sample* in, long stride, int rows, const Sample* taps, int tap_count,
                         const Sample* start, long count, Sample* out) {
    constexpr int kVectors = 4, kEach = kLanes<float> / 2;
    const auto reals = [](const Sample* at) { return load(reinterpret_cast<const float*>(at)); };
    Vec<float> signs;
    for (int lane = 0; lane < kLanes<float>; ++lane) signs[lane] = lane % 2 ? 1 : -1;
    long n = 0;
    for (; n + kVectors * kEach <= count; n += kVectors * kEach) {
        Vec<float> of_re[kVectors]{}, of_im[kVectors]{};
        for (int row = 0; row < rows; ++row)
            for (int k = 0; k < tap_count; ++k) {
                const Sample tap = taps[row * tap_count + k];
#pragma GCC unroll 4
                for (int v = 0; v < kVectors; ++v) {
                    const Vec<float> value = reals(in + row * stride + n + k + v * kEach);
                    of_re[v] += value * tap.real(), of_im[v] += value * tap.imag();
                }
            }
#pragma GCC unroll 4
        for (int v = 0; v < kVectors; ++v) {
            if (start) of_re[v] += reals(start + n + v * kEach);
            store(reinterpret_cast<float*>(out + n + v * kEach),
                  of_re[v] + signs * swap_pairs(of_im[v]));
        }
    }
    for (; n < count; ++n) {
        Sample total = start ? start[n] : Sample();
        for (int i = 0; i < rows * tap_count; ++i)
            total += taps[i] * in[i / tap_count * stride + n + i % tap_count];
        out[n] = total;
    }
}

}  // namespace otfsisac
