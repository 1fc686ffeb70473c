// Correlations at a few lags and Doppler tones, by FFT. The sum's range is cut into segments, one
// for each lane, and a long range into several groups of them.
#pragma once

#include "lane_fft.h"

namespace otfsisac {

template <class T>
class ToneSegments {
public:
    // Sums over `count` samples, the first of them at time `start`.
    ToneSegments(int count, int lags, int doppler, double cycles_per_sample, int start)
        : fft(cheapest_size(count, lags)),
          size(fft.size()),
          groups(groups_at(count, lags, size)),
          hop((count - 1) / (groups * kL) + 1),
          doppler_(doppler),
          lane_turns_(groups * doppler),
          turns_(doppler * size) {
        for (int k = 1; k <= doppler; ++k) {
            const double cycles = -cycles_per_sample * k;
            for (int i = 0; i < size; ++i)
                turns_[(k - 1) * size + i] = narrow<T>(phasor(cycles * i));
            for (int segment = 0; segment < groups * kL; ++segment) {
                const Complex turn = phasor(cycles * (start + segment * hop));
                CVec<T>& lanes = lane_turns_[segment / kL * doppler + k - 1];
                lanes.re[segment % kL] = T(turn.real()), lanes.im[segment % kL] = T(turn.imag());
            }
        }
    }

    const LaneFft<T> fft;
    const int size, groups, hop;

    int start_of(int group) const { return group * kL * hop; }
    int reach() const { return start_of(groups) + size; }  // no segment reads beyond

    // The spectra of each segment's first `count` samples, times exp(-j 2 pi k f time).
    void transform(const CVec<T>* segments, int group, int k, int count, CVec<T>* out) const {
        if (k == 0) {
            if (out != segments) std::copy_n(segments, count, out);
        } else {
            const T sign = k < 0 ? -1 : 1;
            const CVec<T> first = lane_turns_[group * doppler_ + std::abs(k) - 1];
            const Cx<T>* turns = &turns_[(std::abs(k) - 1) * size];
            for (int i = 0; i < count; ++i) {
                const CVec<T> turn = first * turns[i];
                out[i] = segments[i] * CVec<T>{turn.re, turn.im * sign};
            }
        }
        std::fill(out + count, out + size, CVec<T>());
        fft.forward(out);
    }

    // Adds conj(own) whole of all segments to `totals`, bin by bin.
    void add_products(const CVec<T>* own, const CVec<T>* whole, Span<T> totals) const {
        for (int first = 0; first < size; first += kL) {
            Vec<T> re[kL], im[kL];
#pragma GCC unroll 16
            for (int i = 0; i < kL; ++i) {
                const CVec<T> product = own[first + i].conj() * whole[first + i];
                re[i] = product.re, im[i] = product.im;
            }
            totals.put(first, totals.at(first) + CVec<T>{sum_each<T>(re), sum_each<T>(im)});
        }
    }

    // From `rows` such totals, `size` apart, to their correlations (rows, lags).
    void to_lags(Span<T> totals, int rows, int lags, CVec<T>* work, Complex* out) const {
        for (int first = 0; first < rows; first += kL) {
            const int lanes = std::min(kL, rows - first);
            to_lanes<T>(totals + first * size, size, lanes, size, work);
            fft.inverse(work);
            for (int lane = 0; lane < lanes; ++lane)
                for (int lag = 0; lag < lags; ++lag)
                    *out++ = Complex(work[lag].re[lane], work[lag].im[lane]) * (1.0 / size);
        }
    }

private:
    static constexpr int kL = kLanes<T>;

    static int groups_at(int count, int lags, int size) {
        return (count - 1) / (kL * (size - lags + 1)) + 1;
    }

    static int cheapest_size(int count, int lags) {
        const auto cost = [&](int size) {
            return (groups_at(count, lags, size) + 0.3) * size * std::log(size);
        };
        const int least = LaneFft<T>::size_from(lags);
        int best = least;
        for (int size = least; size <= 8 * least; size = LaneFft<T>::size_from(size + 1))
            if (cost(size) < cost(best)) best = size;
        return best;
    }

    int doppler_;
    std::vector<CVec<T>> lane_turns_;
    std::vector<Cx<T>> turns_;
};

}  // namespace otfsisac
