// Tones that hardly turn during a run of a few vectors, as one parabola for each run and lane.
//
// A sum against any number of them then needs only three running sums, instead of a multiplication
// for each tone.
#pragma once

#include "simd.h"

namespace otfsisac {

template <class T>
class SlowTones {
public:
    static constexpr int kVectors = 4 * kUnroll, kRun = kVectors * kLanes<T>;

    // Beyond this turn, or in double precision, the parabola's error would show in the nulls.
    static bool suit(double most_cycles_per_sample) {
        return std::is_same_v<T, float> && most_cycles_per_sample * kRun < 0.035;
    }

    SlowTones() = default;

    // tones: `count` rows, `stride` apart. Covers the whole runs within `length`.
    SlowTones(const T* tones, int count, int stride, int length)
        : runs(length / kRun), count_(count), parts_(3 * runs * count) {
        for (int run = 0; run < runs; ++run)
            for (int tone = 0; tone < count; ++tone)
                fit(tones + tone * stride + run * kRun, &parts_[3 * (run * count + tone)]);
    }

    // With k = kVectors - i, vector i of a run has the value [0] + [1] k + [2] k (k + 1) / 2.
    const Vec<T>* at(int run, int tone) const { return &parts_[3 * (run * count_ + tone)]; }

    int runs = 0;

private:
    // Least squares, through the orthogonal polynomials 1, u and u^2 - spread of u = k - middle.
    static void fit(const T* values, Vec<T>* parts) {
        constexpr double kMiddle = (kVectors + 1) / 2.0, kSpread = (kVectors * kVectors - 1) / 12.0;
        constexpr double kBend = kSpread * (kVectors * kVectors - 4) / 15;
        for (int lane = 0; lane < kLanes<T>; ++lane) {
            double mean = 0, slope = 0, bend = 0;
            for (int k = 1; k <= kVectors; ++k) {
                const double value = values[(kVectors - k) * kLanes<T> + lane] / double(kVectors);
                const double u = k - kMiddle;
                mean += value, slope += value * u / kSpread;
                bend += value * (u * u - kSpread) / kBend;
            }
            parts[0][lane] = T(mean - slope * kMiddle + bend * (kMiddle * kMiddle - kSpread));
            parts[1][lane] = T(slope - bend * (2 * kMiddle + 1));
            parts[2][lane] = T(2 * bend);
        }
    }

    int count_ = 0;
    std::vector<Vec<T>> parts_;
};

}  // namespace otfsisac
