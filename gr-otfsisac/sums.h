// Sums over samples that have I and Q side by side, as NumPy keeps them.
#pragma once

#include "lanes.h"

namespace otfsisac {

inline Vec<float> reals(const Sample* at) { return load(reinterpret_cast<const float*>(at)); }

inline Vec<float> minus_on_reals() {
    Vec<float> signs;
    for (int lane = 0; lane < kLanes<float>; ++lane) signs[lane] = lane % 2 ? 1 : -1;
    return signs;
}

// sum conj(a) b
inline Complex dot(const Sample* a, const Sample* b, long count) {
    constexpr long kRun = 2048;  // bounds float rounding
    constexpr int kVectors = 4, kEach = kLanes<float> / 2;
    const long whole = count - count % (kVectors * kEach);
    Complex total;
    for (long first = 0; first < whole; first += kRun) {
        Vec<float> alike[kVectors]{}, crossed[kVectors]{};
        for (long i = first; i < std::min(whole, first + kRun); i += kVectors * kEach)
#pragma GCC unroll 4
            for (int v = 0; v < kVectors; ++v) {
                const Vec<float> left = reals(a + i + v * kEach), right = reals(b + i + v * kEach);
                alike[v] += left * right, crossed[v] += swap_pairs(left) * right;
            }
        for (int v = 1; v < kVectors; ++v) alike[0] += alike[v], crossed[0] += crossed[v];
        total += Complex(sum(alike[0]), sum(crossed[0] * minus_on_reals()));
    }
    for (long i = whole; i < count; ++i) total += std::conj(a[i]) * b[i];
    return total;
}

// out[n] = start[n] + sum of taps[row, k] in[row stride + n + k]. `start` may be null, or `out`.
inline void add_filtered(const Sample* in, long stride, int rows, const Sample* taps, int tap_count,
                         const Sample* start, long count, Sample* out) {
    constexpr int kVectors = 4, kEach = kLanes<float> / 2;
    const Vec<float> signs = minus_on_reals();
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
