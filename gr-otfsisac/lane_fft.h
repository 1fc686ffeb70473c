// As many FFTs at once as there are lanes, for convolutions and correlations.
//
// Those only multiply spectra, so the bins stay in the order in which the butterflies leave them.
// That, and the lanes, make it several times faster than a library's single transforms.
#pragma once

#include "lanes.h"

namespace otfsisac {

template <class T>
class LaneFft {
public:
    // The next size that it handles: a power of two from 32 on, or three times one from 16 on.
    static int size_from(int least) {
        int size = 32;
        while (size < least) size += size % 3 ? size / 2 : size / 3;
        return size;
    }

    explicit LaneFft(int size) : size_(size), twiddles_(size) {
        constexpr int kFine = 16;  // spares most sines
        Complex fine[kFine], coarse;
        for (int i = 0; i < size; ++i) {
            if (i < kFine) fine[i] = phasor(-double(i) / size);
            if (i % kFine == 0) coarse = phasor(-double(i) / size);
            twiddles_[i] = narrow<T>(coarse * fine[i % kFine]);
        }
    }

    int size() const { return size_; }

    // Both are in place. One after the other multiplies by size().
    void forward(CVec<T>* values) const { forward(values, size_); }
    void inverse(CVec<T>* values) const { inverse(values, size_); }

private:
    static constexpr int kCached = (1 << 15) / sizeof(CVec<T>);  // points

    // A long transform goes depth first, until its parts stay in the first cache.
    void forward(CVec<T>* values, int count) const {
        count % 3 ? pass<4, false>(values, count, count) : pass<3, false>(values, count, count);
        int span = count % 3 ? count / 4 : count / 3;
        if (count > kCached) {
            for (int first = 0; first < count; first += span) forward(values + first, span);
            return;
        }
        for (; span >= 4; span /= 4) pass<4, false>(values, count, span);
        if (span == 2) pass<2, false>(values, count, span);
    }

    void inverse(CVec<T>* values, int count) const {
        const int part = count % 3 ? count / 4 : count / 3;
        if (count > kCached) {
            for (int first = 0; first < count; first += part) inverse(values + first, part);
        } else {
            int span = 4;
            if (__builtin_ctz(part) % 2) pass<2, true>(values, count, 2), span = 8;
            for (; span <= part; span *= 4) pass<4, true>(values, count, span);
        }
        count % 3 ? pass<4, true>(values, count, count) : pass<3, true>(values, count, count);
    }

    template <int Radix, bool Inverse>
    static void butterfly(CVec<T> (&v)[Radix]) {
        const auto turned = [](CVec<T> z) {
            return Inverse ? CVec<T>{-z.im, z.re} : CVec<T>{z.im, -z.re};
        };
        if constexpr (Radix == 2) {
            const CVec<T> apart = v[0] - v[1];
            v[0] = v[0] + v[1], v[1] = apart;
        } else if constexpr (Radix == 3) {
            const CVec<T> both = v[1] + v[2], middle = v[0] - both.scaled(T(0.5));
            const CVec<T> side = turned(v[1] - v[2]).scaled(T(std::sqrt(0.75)));
            v[0] = v[0] + both, v[1] = middle + side, v[2] = middle - side;
        } else {
            const CVec<T> even = v[0] + v[2], odd = v[1] + v[3];
            const CVec<T> middle = v[0] - v[2], side = turned(v[1] - v[3]);
            v[0] = even + odd, v[1] = middle + side, v[2] = even - odd, v[3] = middle - side;
        }
    }

    // Splits each transform of `span` points into `Radix` shorter ones, or joins those.
    template <int Radix, bool Inverse>
    void pass(CVec<T>* values, int count, int span) const {
        const int apart = span / Radix, pace = size_ / span;
        const auto run = [&](int i, auto has_twiddles) {
            Cx<T> turns[Radix];
            for (int k = 1; has_twiddles && k < Radix; ++k) turns[k] = twiddles_[i * k * pace];
            for (CVec<T>*at = values + i, *end = values + count; at < end; at += span) {
                CVec<T> v[Radix];
#pragma GCC unroll 4
                for (int k = 0; k < Radix; ++k) {
                    v[k] = {at[k * apart].re, at[k * apart].im};
                    if (Inverse && has_twiddles && k) v[k] = v[k] * turns[k].conj();
                }
                butterfly<Radix, Inverse>(v);
#pragma GCC unroll 4
                for (int k = 0; k < Radix; ++k) {
                    if (!Inverse && has_twiddles && k) v[k] = v[k] * turns[k];
                    at[k * apart].re = v[k].re, at[k * apart].im = v[k].im;
                }
            }
        };
        run(0, std::false_type());
        for (int i = 1; i < apart; ++i) run(i, std::true_type());
    }

    int size_;
    std::vector<Cx<T>> twiddles_;
};

}  // namespace otfsisac
