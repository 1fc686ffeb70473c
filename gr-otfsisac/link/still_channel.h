// Tells whether a channel only turns as a whole during a frame, as that of a room does behind a
// carrier offset. All slots can then share one factorisation.
#pragma once

#include "lanes.h"

namespace otfsisac {

class StillChannel {
public:
    StillChannel(int knots, int most_taps)
        : taps(most_taps),
          turns(knots),
          knots_(knots),
          vectors_((knots - 1) / kL + 1),
          by_knot_(vectors_ * most_taps),
          turns_(knots) {}

    std::vector<Cx<float>> taps;
    std::vector<Sample> turns;  // at each knot

    // channel: (knots, width), `stride` apart. True if `turns` times `taps` is as good as it.
    bool fit(const Sample* channel, int stride, int width, float noise) {
        const Sample* middle = channel + knots_ / 2 * stride;
        for (int v = 0; v < vectors_; ++v) {
            CVec<float>* lanes = &by_knot_[v * width];
            to_lanes(channel + v * kL * stride, stride, std::min(kL, knots_ - v * kL), width,
                     lanes);
            CVec<float> along;
            for (int d = 0; d < width; ++d) along.add(lanes[d], narrow<float>(middle[d]).conj());
            turns_.put(v * kL, along.scaled(1 / root(along.norm() + 1e-30f)));
        }
        Vec<float> missed{};
        for (int d = 0; d < width; ++d) {
            CVec<float> total;
            for (int v = 0; v < vectors_; ++v)
                total.add(by_knot_[v * width + d], turns_.at(v * kL).conj());
            taps[d] = {sum(total.re) / knots_, sum(total.im) / knots_};
            for (int v = 0; v < vectors_; ++v)
                missed += (by_knot_[v * width + d] - turns_.at(v * kL) * taps[d]).norm();
        }
        if (!(sum(missed) < kHarmless * noise * knots_)) return false;
        for (int knot = 1; knot < knots_; ++knot)
            if (!(turns_.scalar(knot).dot(turns_.scalar(knot - 1)) > kSlow)) return false;
        turns_.write(turns.data(), knots_);
        return true;
    }

private:
    static constexpr int kL = kLanes<float>;
    static constexpr float kHarmless = 0.03f;  // of the noise; about the estimate's own error
    static constexpr float kSlow = 0.98f;      // the cosine of the turn from knot to knot

    int knots_, vectors_;
    std::vector<CVec<float>> by_knot_;
    Signal<float> turns_;
};

}  // namespace otfsisac
