// Passes a stream through delayed, drifting and rotating paths.
//
// Each output sample is a function of its index alone, however the stream is cut.
#pragma once

#include "waveform/raised_cosine.h"

namespace otfsisac {

// Rays that follow each other with the same delay and drift share one filter.
struct Ray {
    double delay, drift;  // samples at index 0, and samples per sample
    double gain_real, gain_imag, cycles_per_sample;
    double swing, swings_per_sample, swing_start;  // a sine on its phase: radians, then cycles
};

class Multipath {
public:
    // input[0] has stream index `origin`; outside it the stream counts as zero.
    Multipath(const Sample* input, int count, long origin, double rolloff)
        : input_(count, kMargin),
          count_(count),
          origin_(origin),
          rolloff_(rolloff),
          delayed_(kBlock),
          gains_(kBlock),
          total_(kBlock) {
        input_.read(input, count);
    }

    void run(const Ray* rays, int ray_count, long first, long count, Sample* out) {
        for (long block = first - (first % kBlock + kBlock) % kBlock; block < first + count;
             block += kBlock) {
            total_.clear();
            for (int ray = 0, next; ray < ray_count; ray = next) {
                gains_.clear();
                for (next = ray; next < ray_count && rays[next].delay == rays[ray].delay &&
                                 rays[next].drift == rays[ray].drift;
                     ++next)
                    add_gain(rays[next], block);
                if (!delay(rays[ray], block)) continue;
                for (int i = 0; i < kBlock; i += kStep)
                    total_.put(i, total_.at(i) + delayed_.at(i) * gains_.at(i));
            }
            const long from = std::max(block, first), to = std::min(block + kBlock, first + count);
            (total_ + int(from - block)).write(out + (from - first), int(to - from));
        }
    }

private:
    static constexpr int kStep = kLanes<float>;
    static constexpr int kBlock = 1024;  // a drifting pulse is exact at these steps, linear between
    static constexpr int kRun = 64;
    static constexpr int kTaps = 2 * kPulseReach + 2;
    static constexpr int kMargin = kBlock + 2 * kTaps;

    // A swinging phase is exact every kRun samples, and linear between.
    void add_gain(const Ray& ray, long block) {
        const auto cycles_at = [&](long index) {
            const double swung =
                std::sin(2 * kPi * (ray.swings_per_sample * index + ray.swing_start));
            return ray.swing / (2 * kPi) * swung;
        };
        const int run = ray.swing ? kRun : kBlock;
        double swung = cycles_at(block);
        for (int first = 0; first < kBlock; first += run) {
            const double next = cycles_at(block + first + run);
            const double cycles = ray.cycles_per_sample * (block + first - ray.delay) + swung;
            add_tone(Complex(ray.gain_real, ray.gain_imag) * phasor(cycles),
                     ray.cycles_per_sample + (next - swung) / run, first, run);
            swung = next;
        }
    }

    void add_tone(Complex gain, double cycles_per_sample, int first, int count) {
        float re[kStep], im[kStep];
        Complex step = 1;
        const Complex one = phasor(cycles_per_sample);
        for (int lane = 0; lane < kStep; ++lane, step *= one)
            re[lane] = float(step.real()), im[lane] = float(step.imag());
        const CVec<float> lanes{load(re), load(im)};
        for (int i = first; i < first + count; i += kStep, gain *= step)
            gains_.put(i, gains_.at(i) + lanes * narrow<float>(gain));
    }

    bool delay(const Ray& ray, long block) {
        const double now = ray.delay + ray.drift * block, then = now + ray.drift * kBlock;
        if (ray.drift != 0 && now < 0) return false;  // the target has passed the radar
        const long whole = long(std::floor(now)), start = block - whole - origin_;
        if (start < -kBlock - kPulseReach || start > count_ + kPulseReach) return false;
        const Span<float> in = input_ + int(start);
        if (now == whole && ray.drift == 0) return delayed_.copy(in, kBlock), true;

        float taps[kTaps], changes[kTaps];
        for (int t = 0; t < kTaps; ++t) {
            const double place = double(whole + t - kPulseReach);
            const double tap = raised_cosine(place - now, rolloff_);
            taps[t] = float(tap);
            changes[t] = ray.drift ? float(raised_cosine(place - then, rolloff_) - tap) : 0;
        }
        Vec<float> ramp{};
        for (int lane = 0; lane < kStep; ++lane) ramp[lane] = float(lane) / kBlock;
        for (int i = 0; i < kBlock; i += kStep, ramp += float(kStep) / kBlock) {
            CVec<float> value, change;
            for (int t = 0; t < kTaps; ++t) {
                const CVec<float> sample = in.at(i + kPulseReach - t);
                value = value + sample.scaled(taps[t]), change = change + sample.scaled(changes[t]);
            }
            delayed_.put(i, value + change.scaled(ramp));
        }
        return true;
    }

    Signal<float> input_;
    int count_;
    long origin_;
    double rolloff_;
    Signal<float> delayed_, gains_, total_;
};

}  // namespace otfsisac
