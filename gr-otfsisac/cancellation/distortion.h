// The canceller's loops over the sender's distortions. dsp/cancellation/_static_model.py has the
// model.
#pragma once

#include "simd.h"

namespace otfsisac {

// out = x p(|x|^2), for the polynomial's coefficients from the constant one up.
inline void distort(const Sample* in, long count, const float* polynomial, int size, Sample* out) {
    const float* from = reinterpret_cast<const float*>(in);
    float* to = reinterpret_cast<float*>(out);
    with_constant<4>(size, [&](auto terms) {
#pragma omp simd
        for (long i = 0; i < 2 * count; i += 2) {
            const float power = from[i] * from[i] + from[i + 1] * from[i + 1];
            float gain = 0;
            for (int k = terms - 1; k >= 0; --k) gain = gain * power + polynomial[k];
            to[i] = gain * from[i], to[i + 1] = gain * from[i + 1];
        }
    });
}

// out[n] += sum over k of taps[k] in[n + k]
inline void add_filtered(const Sample* in, const Sample* taps, int tap_count, long count,
                         Sample* out) {
    constexpr int kTile = 1024;
    Signal<float> x(kTile + tap_count), total(kTile);
    for (long first = 0; first < count; first += kTile) {
        const int size = int(std::min<long>(kTile, count - first));
        x.read(in + first, size + tap_count - 1), total.read(out + first, size);
        for (int i = 0; i < size; i += kLanes<float>) {
            CVec<float> sum = total.at(i);
            for (int k = 0; k < tap_count; ++k) sum.add(x.at(i + k), narrow<float>(taps[k]));
            total.put(i, sum);
        }
        total.write(out + first, size);
    }
}

}  // namespace otfsisac
