// The canceller's loops over the sender's distortions. dsp/cancellation/_static_model.py has the
// model.
#pragma once

#include "lanes.h"
#include "waveform/pulse.h"

namespace otfsisac {

// Forms x p(|x|^2) for several polynomials p, and takes each through the decimating filter.
class Distortions {
public:
    static constexpr int kOrders = 4;

    // polynomials: (kOrders, kOrders), from the constant coefficient up. Row k has degree k.
    // x is the samples times `scale`.
    Distortions(float scale, const float* polynomials, const float* taps, int tap_count, int step)
        : scale_(scale),
          polynomials_(polynomials),
          taps_(taps),
          tap_count_(tap_count),
          step_(step),
          plain_(tap_count),
          tiles_(kOrders, plain_) {}

    // Order k goes to out[k].
    void operator()(const Sample* in, int count, Sample* const* out) {
        for (int phase = 0; phase < std::min(step_, tap_count_); ++phase) {
            const int taps = (tap_count_ - phase + step_ - 1) / step_;
            plain_.read(in + phase, step_, count + taps - 1);
            for (int k = 0; k < kOrders; ++k) {
                with_constant<kOrders>(k + 1, [&](auto terms) {
                    distort<decltype(terms)::value>(count + taps - 1, tiles_[k].input());
                });
                tiles_[k].filter(taps_ + phase, step_, taps, count, phase > 0);
            }
        }
        for (int k = 0; k < kOrders; ++k) tiles_[k].write(out[k], 1, count);
    }

private:
    template <int Terms>
    void distort(int count, float* out) {
        float parts[Terms];
        std::copy_n(polynomials_ + (Terms - 1) * kOrders, Terms, parts);
        const float *in = plain_.input(), scale = scale_;
        for (int i = 0; i < 2 * count; i += kLanes<float>) {
            const Vec<float> value = load(in + i) * scale, squares = value * value;
            const Vec<float> power = squares + swap_pairs(squares);
            Vec<float> gain = Vec<float>{} + parts[Terms - 1];
            for (int k = Terms - 2; k >= 0; --k) gain = gain * power + parts[k];
            store(out + i, gain * value);
        }
    }

    float scale_;
    const float *polynomials_, *taps_;
    int tap_count_, step_;
    PulseTile plain_;
    std::vector<PulseTile> tiles_;
};

// out = x p(|x|^2) + image conj(x), for x = in scale and a polynomial of kOrders coefficients.
inline void distort(const Sample* in, long count, float scale, const Sample* polynomial,
                    Sample image, Sample* out) {
    Cx<float> parts[Distortions::kOrders];
    std::transform(polynomial, polynomial + Distortions::kOrders, parts, narrow<float, float>);
    const float* from = reinterpret_cast<const float*>(in);
    float* to = reinterpret_cast<float*>(out);
#pragma omp simd
    for (long i = 0; i < 2 * count; i += 2) {
        const float re = from[i] * scale, im = from[i + 1] * scale, power = re * re + im * im;
        float gain_re = 0, gain_im = 0;
        for (int k = Distortions::kOrders - 1; k >= 0; --k)
            gain_re = gain_re * power + parts[k].re, gain_im = gain_im * power + parts[k].im;
        to[i] = re * (gain_re + image.real()) - im * (gain_im - image.imag());
        to[i + 1] = re * (gain_im + image.imag()) + im * (gain_re - image.real());
    }
}

}  // namespace otfsisac
