// The spectra of a sequence on each of the zone's Doppler tones. They give the correlations from
// which the Gram matrix follows, and then the filter.
#pragma once

#include "waveform/settings.h"
#include "waveform/tone_segments.h"

namespace otfsisac {

template <class T>
class ToneSpectra {
public:
    explicit ToneSpectra(const Settings& settings)
        : delay_(settings.delay),
          delays_(settings.delays()),
          doppler_(settings.doppler),
          bins_(settings.bins()),
          first_(settings.edge),
          support_(settings.length() - 2 * settings.edge),
          cut_(support_, delays_, doppler_, settings.cycles_per_sample, first_ - delay_),
          size_(cut_.size),
          samples_(cut_.reach()),
          totals_((2 * bins_ - 1) * size_),
          spectra_(cut_.groups * bins_ * size_),
          segments_(size_),
          work_(size_),
          taps_(round_up(bins_, kL) / kL * size_) {
        for (int k = -doppler_; k <= doppler_; ++k)
            for (int l = -delay_; l <= delay_; ++l)
                shifts_.push_back(phasor(settings.cycles_per_sample * k * l));
    }

    // rows[q, d] = sum over the filter's support of conj(x[n - delay]) x[n - delay + d]
    // exp(-j 2 pi q f n), for q within +-2 doppler and d up to 2 delay. x needs a margin of delay.
    void correlate(Span<T> x, Complex* rows) {
        samples_.copy(x + (first_ - delay_), support_ + 2 * delay_);
        totals_.clear();
        for (int group = 0; group < cut_.groups; ++group) add_group(group);
        cut_.to_lags(totals_, 2 * bins_ - 1, delays_, work_.data(), rows);
        for (int q = -2 * doppler_; q <= 2 * doppler_; ++q)
            for (int l = -delay_; l <= delay_; ++l)
                *rows++ *= shift(own_tone(q), delay_) * shift(own_tone(q) + q, l);
    }

    // h[n] = sum of cells[l, k] x[n + l] exp(-j 2 pi k f n) on the support, for the last x.
    void combine(const Complex* cells, Span<T> h) {
        transform_taps(cells);
        for (int group = 0; group < cut_.groups; ++group) {
            const CVec<T>* spectra = spectrum(group, -doppler_);
            for (int i = 0; i < size_; ++i) {
                CVec<T> total;
                for (unsigned bin = 0; bin < unsigned(bins_); ++bin) {
                    const CVec<T>& taps = taps_[bin / kL * size_ + i];
                    total.add(spectra[bin * size_ + i],
                              Cx<T>{taps.re[bin % kL], -taps.im[bin % kL]});
                }
                work_[i] = total;
            }
            cut_.fft.inverse(work_.data());
            from_lanes<T>(work_.data(), kL, cut_.hop, samples_ + cut_.start_of(group), cut_.hop);
        }
        (h + first_).copy(samples_, support_);
        samples_.zero(support_, cut_.reach());
    }

private:
    static constexpr int kL = kLanes<T>;

    CVec<T>* spectrum(int group, int k) {
        return &spectra_[(group * bins_ + k + doppler_) * size_];
    }

    // Tone q is the difference of two in the zone, and the outermost two serve all q.
    int own_tone(int q) const { return q < 0 ? doppler_ : -doppler_; }

    // The tones turn with the sample here, and with the filter's tap in the zone.
    Complex shift(int k, int l) const { return shifts_[(k + doppler_) * delays_ + l + delay_]; }

    void add_group(int group) {
        const int start = cut_.start_of(group), hop = cut_.hop;
        to_lanes<T>(samples_ + start, hop, kL, size_, segments_.data());
        for (int k = -doppler_; k <= doppler_; ++k)
            cut_.transform(segments_.data(), group, k, size_, spectrum(group, k));
        for (int lane = 0; lane < kL; ++lane)  // the last segments reach beyond the support
            for (int i = std::max(0, support_ - start - lane * hop); i < hop; ++i)
                segments_[i].re[lane] = segments_[i].im[lane] = 0;
        for (int q = -2 * doppler_; q <= 2 * doppler_; ++q) {
            if (q == -2 * doppler_ || q == 0)
                cut_.transform(segments_.data(), group, own_tone(q), hop, work_.data());
            cut_.add_products(work_.data(), spectrum(group, own_tone(q) + q),
                              totals_ + (q + 2 * doppler_) * size_);
        }
    }

    // Each lane takes one bin.
    void transform_taps(const Complex* cells) {
        std::fill(taps_.begin(), taps_.end(), CVec<T>());
        for (int bin = 0; bin < bins_; ++bin)
            for (int d = 0; d < delays_; ++d) {
                const Complex tap =
                    cells[d * bins_ + bin] * shift(bin - doppler_, d - delay_) * (1.0 / size_);
                CVec<T>& lanes = taps_[bin / kL * size_ + d];
                lanes.re[bin % kL] = T(tap.real()), lanes.im[bin % kL] = T(-tap.imag());
            }
        for (int bin = 0; bin < bins_; bin += kL) cut_.fft.forward(&taps_[bin / kL * size_]);
    }

    int delay_, delays_, doppler_, bins_, first_, support_;
    ToneSegments<T> cut_;
    int size_;
    Signal<T> samples_, totals_;
    std::vector<CVec<T>> spectra_, segments_, work_, taps_;
    std::vector<Complex> shifts_;
};

}  // namespace otfsisac
