// Filters of real taps on complex samples, which raise or lower the sample rate.
//
// Every output is summed in the same order, so it does not depend on how a stream is cut.
#pragma once

#include "simd.h"

namespace otfsisac {

// A tile of samples, with I and Q side by side: a delay of one sample is two floats.
class PulseTile {
public:
    static constexpr int kSamples = 1024;

    explicit PulseTile(int taps) : in_(2 * (kSamples + taps)), out_(2 * kSamples) {}

    void read(const Sample* from, int stride, int count) {
        copy_samples(from, stride, reinterpret_cast<Sample*>(in_.data()), 1, count);
    }

    // out[n] (+)= sum over k of taps[k stride] in[n + k]
    void filter(const float* taps, int stride, int tap_count, int count, bool add) {
        constexpr int kStep = kLanes<float>;
        for (int i = 0; i < 2 * count; i += 4 * kStep) {
            Vec<float> sums[4]{};
            for (int v = 0; add && v < 4; ++v) sums[v] = out_.at(i + v * kStep);
            for (int k = 0; k < tap_count; ++k)
                for (int v = 0; v < 4; ++v)
                    sums[v] += taps[k * stride] * in_.at(i + v * kStep + 2 * k);
            for (int v = 0; v < 4; ++v) store(&out_[i + v * kStep], sums[v]);
        }
    }

    void write(Sample* to, int stride, int count) const {
        copy_samples(reinterpret_cast<const Sample*>(out_.data()), 1, to, stride, count);
    }

private:
    static void copy_samples(const Sample* from, int from_stride, Sample* to, int to_stride,
                             int count) {
        for (long i = 0; i < count; ++i)
            std::memcpy(to + i * to_stride, from + i * from_stride, sizeof(Sample));
    }

    Plane<float> in_, out_;
};

// out[n] = sum over k of taps[k] in[n step + k]
inline void decimate(const Sample* in, const float* taps, int tap_count, int step, long count,
                     Sample* out) {
    PulseTile tile(tap_count);
    for (long first = 0; first < count; first += PulseTile::kSamples) {
        const int outputs = int(std::min<long>(PulseTile::kSamples, count - first));
        for (int phase = 0; phase < std::min(step, tap_count); ++phase) {
            const int phase_taps = (tap_count - phase + step - 1) / step;
            tile.read(in + first * step + phase, step, outputs + phase_taps - 1);
            tile.filter(taps + phase, step, phase_taps, outputs, phase > 0);
        }
        tile.write(out + first, 1, outputs);
    }
}

// out[n step + phase] = sum over k of taps[phase, k] in[n + k], for `count` values of n
inline void interpolate(const Sample* in, const float* taps, int tap_count, int step, long count,
                        Sample* out) {
    PulseTile tile(tap_count);
    for (long first = 0; first < count; first += PulseTile::kSamples) {
        const int inputs = int(std::min<long>(PulseTile::kSamples, count - first));
        tile.read(in + first, 1, inputs + tap_count - 1);
        for (int phase = 0; phase < step; ++phase) {
            tile.filter(taps + phase * tap_count, 1, tap_count, inputs, false);
            tile.write(out + first * step + phase, step, inputs);
        }
    }
}

}  // namespace otfsisac
