// What a sample was before the envelope limit and after it, given a Gaussian belief about each.
//
// The limiter keeps the phase, so that integrates exactly, to Bessel functions. The radius takes a
// few points on each side of the limiter's knee, placed where the belief lies.
#pragma once

#include "simd.h"

namespace otfsisac {

class LimiterPosterior {
public:
    using Lanes = Vec<float>;

    struct Moments {
        CVec<float> before, after;
        Lanes before_variance, after_variance;
    };

    // The limiter's amplitude is min(gain r, height); `spread` and `noise` are the two variances.
    LimiterPosterior(float gain, float height, float spread, float noise)
        : gain_(gain), height_(height), knee_(height / gain), spread_(spread), noise_(noise) {}

    Moments operator()(CVec<float> before, CVec<float> after) const {
        const CVec<float> pull = before.scaled(1 / spread_), seen = after.scaled(1 / noise_);
        Point points[2 * kPoints];
        int count = 0;
        const auto sample = [&](Window window) {
            const Lanes step = (window.end - window.first) / kPoints;
            for (int i = 0; i < kPoints; ++i)
                points[count++] = point(window.first + step * (i + 0.5f), step, pull, seen);
        };
        sample(clipped_window(before, seen));
        if (knee_ > 1e-3f) sample(linear_window(pull, seen));

        Lanes top = points[0].exponent, total{}, before_power{}, after_power{};
        for (int i = 1; i < count; ++i) top = most(top, points[i].exponent);
        Moments moments{};
        for (int i = 0; i < count; ++i) {
            const Point& at = points[i];
            const Lanes weight = at.factor * decay(top - at.exponent);
            moments.before = moments.before + at.direction.scaled(weight * at.radius);
            moments.after = moments.after + at.direction.scaled(weight * at.limited);
            before_power += weight * at.radius * at.radius;
            after_power += weight * at.limited * at.limited, total += weight;
        }
        moments.before = moments.before.scaled(1 / total);
        moments.after = moments.after.scaled(1 / total);
        moments.before_variance = before_power / total - moments.before.norm();
        moments.after_variance = after_power / total - moments.after.norm();
        return moments;
    }

private:
    static constexpr int kPoints = 10;
    static constexpr float kReach = 4;  // standard deviations

    struct Window {
        Lanes first, end;
    };

    struct Point {
        Lanes radius, limited, exponent, factor;  // its weight is factor exp(exponent)
        CVec<float> direction;                    // the mean of exp(j phase)
    };

    static Lanes most(Lanes a, Lanes b) { return a > b ? a : b; }
    static Lanes least(Lanes a, Lanes b) { return a < b ? a : b; }

    // exp(-x), within 0.1 % of its largest value.
    static Lanes decay(Lanes x) {
        x = least(x, Lanes{} + 60) / 16;
        Lanes value = 1 / (1 + x * (1 + x * (0.5f + x / 6)));
        for (int i = 0; i < 4; ++i) value *= value;
        return value;
    }

    // I1(x) / (x I0(x)), within 1 %, and exact for large x.
    static Lanes bessel_ratio(Lanes x) {
        return 1 / (0.5f + root(x * x + 0.75f + 1.5f / (1 + 0.2f * x * x)));
    }

    // 2 exp(-x) I0(x), within 0.1 %.
    static Lanes scaled_bessel(Lanes x) {
        return (1 + decay(2 * x)) / root(root(1 + x * x / 4)) * (1 + 0.24273f * x * x) /
               (1 + 0.43023f * x * x);
    }

    Point point(Lanes radius, Lanes step, CVec<float> pull, CVec<float> seen) const {
        const Lanes limited = least(radius * gain_, Lanes{} + height_);
        const CVec<float> total = pull.scaled(2 * radius) + seen.scaled(2 * limited);
        const Lanes size = root(total.norm());
        return {radius, limited, size - radius * radius / spread_ - limited * limited / noise_,
                radius * step * scaled_bessel(size), total.scaled(bessel_ratio(size))};
    }

    // How far beyond an edge a Gaussian matters, if its centre lies `distance` before that edge.
    static Lanes tail(Lanes distance, float width) {
        const Lanes before = most(distance, Lanes{});
        return root(before * before + width * width) - distance;
    }

    Window linear_window(CVec<float> pull, CVec<float> seen) const {
        const float variance = 1 / (1 / spread_ + gain_ * gain_ / noise_);
        const float width = kReach * std::sqrt(variance / 2);
        const Lanes centre = root((pull + seen.scaled(gain_)).norm()) * variance;
        return {most(knee_ - tail(centre - knee_, width), Lanes{}),
                least(centre + 1.1f * width, Lanes{} + knee_)};
    }

    Window clipped_window(CVec<float> before, CVec<float> seen) const {
        const float width = kReach * std::sqrt(spread_ / 2);
        const Lanes radius = most(root(before.norm()), Lanes{} + knee_);
        const CVec<float> total = before.scaled(2 * radius / spread_) + seen.scaled(2 * height_);
        const Lanes centre = before.dot(total) * bessel_ratio(root(total.norm()));
        return {most(centre - width, Lanes{} + knee_), knee_ + tail(knee_ - centre, 1.1f * width)};
    }

    float gain_, height_, knee_, spread_, noise_;
};

}  // namespace otfsisac
