// C[l, k] = sum conj(h[n]) x[n + l] exp(-j 2 pi k f n) for each of a run of frames.
#pragma once

#include "waveform/tone_segments.h"

namespace otfsisac {

class FrameCorrelator {
public:
    FrameCorrelator(int length, int delays, int doppler, double cycles_per_sample)
        : length_(length),
          delays_(delays),
          doppler_(doppler),
          bins_(2 * doppler + 1),
          together_(std::max(1, kLanes<float> / bins_)),
          cut_(length, delays, doppler, cycles_per_sample, 0) {}

    // Frame i meets echo[i length ..], at delays 0 .. delays - 1 by +-doppler.
    void operator()(const Sample* echo, const Sample* filters, long frames, Complex* cells) const {
        Scratch scratch(cut_, together_ * bins_, delays_);
        for (long first = 0; first < frames; first += together_) {
            const int count = int(std::min<long>(together_, frames - first));
            scratch.totals.clear();
            for (int i = 0; i < count; ++i)
                add_frame(echo + (first + i) * length_, filters + (first + i) * length_, scratch,
                          scratch.totals + i * bins_ * cut_.size);
            cut_.to_lags(scratch.totals, count * bins_, delays_, scratch.own.data(),
                         scratch.rows.data());
            for (int i = 0; i < count; ++i)
                for (int l = 0; l < delays_; ++l)
                    for (int bin = 0; bin < bins_; ++bin)
                        *cells++ = scratch.rows[(i * bins_ + bin) * delays_ + l];
        }
    }

private:
    struct Scratch {
        Scratch(const ToneSegments<float>& cut, int rows, int delays)
            : totals(rows * cut.size),
              segments(cut.size),
              whole(cut.size),
              own(cut.size),
              samples(cut.start_of(1) + cut.size),
              rows(long(rows) * delays) {}

        Signal<float> totals;
        std::vector<CVec<float>> segments, whole, own;
        std::vector<Sample> samples;
        std::vector<Complex> rows;
    };

    // Zeros stand for all beyond `end`, so that a NaN there stays in its own frame.
    void cut(const Sample* from, int group, int end, int count, Scratch& scratch,
             CVec<float>* to) const {
        const int start = cut_.start_of(group), needed = cut_.start_of(1) - cut_.hop + count;
        const Sample* samples = scratch.samples.data();
        if (start + needed <= end) {
            samples = from + start;
        } else {
            const auto rest =
                std::copy(from + std::min(start, end), from + end, scratch.samples.begin());
            std::fill(rest, scratch.samples.begin() + needed, Sample());
        }
        to_lanes(samples, cut_.hop, kLanes<float>, count, to);
    }

    void add_frame(const Sample* echo, const Sample* filter, Scratch& scratch,
                   Span<float> totals) const {
        const int reach = cut_.hop + delays_ - 1;
        CVec<float>*whole = scratch.whole.data(), *own = scratch.own.data();
        for (int group = 0; group < cut_.groups; ++group) {
            cut(echo, group, length_ + delays_ - 1, reach, scratch, whole);
            cut_.transform(whole, group, 0, reach, whole);
            CVec<float>* segments = doppler_ ? scratch.segments.data() : own;
            cut(filter, group, length_, cut_.hop, scratch, segments);
            for (int k = -doppler_; k <= doppler_; ++k) {
                cut_.transform(segments, group, -k, cut_.hop, own);
                cut_.add_products(own, whole, totals + (k + doppler_) * cut_.size);
            }
        }
    }

    int length_, delays_, doppler_, bins_;
    int together_;  // frames that share the last transform
    ToneSegments<float> cut_;
};

}  // namespace otfsisac
