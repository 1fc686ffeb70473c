// The DFT across the n slots of a frame, for all m delay rows at once (Stockham, any n).
#pragma once

#include "simd.h"

namespace otfsisac {

template <class T>
class SlotDft {
public:
    SlotDft(int m, int n) : m_(m), n_(n), other_(m * n), twiddles_(n) {
        for (int i = 0; i < n; ++i) twiddles_[i] = narrow<T>(phasor(-double(i) / n));
    }

    // Both are in place and unitary.
    void forward(Span<T> values) { transform(values, other_); }
    void inverse(Span<T> values) { transform({values.im, values.re}, {other_.im, other_.re}); }

private:
    void transform(Span<T> values, Span<T> spare) const {
        Span<T> from = values, to = spare;
        for (int left = n_, run = m_; left > 1;) {
            int radix = 2;
            while (left % radix) ++radix;
            const int groups = left / radix;
            for (int group = 0; group < groups; ++group) {
                const Span<T> in = from + group * run, out = to + group * radix * run;
                if (radix == 2) {
                    butterfly(in, in + groups * run, twiddles_[group * (n_ / left)], out, run);
                    continue;
                }
                out.zero(0, radix * run);
                for (int j = 0; j < radix; ++j)
                    for (int k = 0; k < radix; ++k) {
                        const long turn = long(j) * (group + k * groups) % left * (n_ / left);
                        accumulate(in + k * groups * run, twiddles_[turn], out + j * run, run);
                    }
            }
            std::swap(from, to), left = groups, run *= radix;
        }
        const T scale = T(1 / std::sqrt(double(n_)));
        for (int i = 0; i < m_ * n_; i += kLanes<T>) values.put(i, from.at(i).scaled(scale));
    }

    static void butterfly(Span<T> a, Span<T> b, Cx<T> twiddle, Span<T> out, int run) {
#pragma omp simd
        for (int i = 0; i < run; ++i) {
            const T re = a.re[i] - b.re[i], im = a.im[i] - b.im[i];
            out.re[i] = a.re[i] + b.re[i], out.im[i] = a.im[i] + b.im[i];
            out.re[run + i] = re * twiddle.re - im * twiddle.im;
            out.im[run + i] = re * twiddle.im + im * twiddle.re;
        }
    }

    static void accumulate(Span<T> in, Cx<T> twiddle, Span<T> out, int run) {
#pragma omp simd
        for (int i = 0; i < run; ++i) {
            out.re[i] += in.re[i] * twiddle.re - in.im[i] * twiddle.im;
            out.im[i] += in.re[i] * twiddle.im + in.im[i] * twiddle.re;
        }
    }

    int m_, n_;
    Signal<T> other_;
    std::vector<Cx<T>> twiddles_;
};

}  // namespace otfsisac
