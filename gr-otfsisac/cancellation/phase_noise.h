// The sums behind dsp/cancellation/_phase_noise.py, which gives the method.
#pragma once

#include "cancellation/long_filter.h"
#include "sums.h"

namespace otfsisac {

// How far `error` lies across `signal`: Im(error conj(signal)).
inline float across(Sample error, Sample signal) {
    return error.imag() * signal.real() - error.real() * signal.imag();
}

// A weighted mean of the `width` values to each side. A symbol's own error has no part in its
// phase, or every target would lose a share.
class Neighbours {
public:
    explicit Neighbours(int width) : weights_(width) {
        float total = 0;
        for (int k = 0; k < width; ++k) total += 2 * (weights_[k] = float(width - k) * (width - k));
        for (float& weight : weights_) weight /= total;
    }

    // `values` has a margin of `width`.
    Plane<float> operator()(const Plane<float>& values, int count) const {
        constexpr int kVectors = 4;
        Plane<float> means(count);
        for (int first = 0; first < count; first += kVectors * kLanes<float>) {
            Vec<float> sums[kVectors]{};
            for (int apart = 1; apart <= int(weights_.size()); ++apart)
#pragma GCC unroll 4
                for (int v = 0; v < kVectors; ++v) {
                    const int i = first + v * kLanes<float>;
                    sums[v] += weights_[apart - 1] * (values.at(i - apart) + values.at(i + apart));
                }
            for (int v = 0; v < kVectors; ++v) store(&means[first + v * kLanes<float>], sums[v]);
        }
        return means;
    }

private:
    std::vector<float> weights_;
};

// Taking t times a phase out of the error lowers its energy by 2 t along - t^2 energy.
struct PhaseFit {
    double along, energy;
};

inline PhaseFit measure_common_phase(const Sample* error, const Sample* model, int count, int width,
                                     float* phase) {
    Plane<float> turns(count, width), powers(count, width);
    for (int i = 0; i < count; ++i)
        turns[i] = across(error[i], model[i]), powers[i] = std::norm(model[i]);
    const Neighbours smooth(width);
    const Plane<float> mean_turns = smooth(turns, count), mean_powers = smooth(powers, count);
    const float least_power = float(0.01 * dot(model, model, count).real() / count + 1e-36);
    double along = 0, energy = 0;
#pragma omp simd reduction(+ : along, energy)
    for (int i = 0; i < count; ++i) {
        const float angle = phase[i] = mean_turns[i] / (mean_powers[i] + least_power);
        along += angle * turns[i], energy += angle * angle * powers[i];
    }
    return {along, energy};
}

// left = error - j phase model
inline void turn_back(const Sample* error, const Sample* model, const float* phase, int count,
                      Sample* left) {
    for (int i = 0; i < count; ++i)
        left[i] = error[i] + phase[i] * Sample(model[i].imag(), -model[i].real());
}

// The static echoes, with their input. `symbols` has the filter's memory more than `model`, and
// symbols[at_range_zero + i] is the leakage in model[i].
struct StaticEchoes {
    const LongFilter &forward, &adjoint;
    const Sample *symbols, *model;
    int at_range_zero;
};

inline void remove_sender_phase(const Sample* error, const StaticEchoes& echoes, int count,
                                int width, Sample* left) {
    const int memory = echoes.forward.tap_count - 1, inputs = count + memory;
    std::vector<Sample> padded_error(inputs + memory), at_sender(inputs);
    std::copy_n(error, count, padded_error.begin() + memory);
    echoes.adjoint(padded_error.data(), inputs, at_sender.data());

    Plane<float> slope(inputs, width);
    for (int i = 0; i < inputs; ++i) slope[i] = across(at_sender[i], echoes.symbols[i]);
    float* own_slope = &slope[echoes.at_range_zero];
    for (int i = 0; i < count; ++i) own_slope[i] -= across(error[i], echoes.model[i]);
    const Plane<float> phase = Neighbours(width)(slope, inputs);

    Sample* added = padded_error.data();
    for (int i = 0; i < inputs; ++i) at_sender[i] = echoes.symbols[i] * phase[i];
    echoes.forward(at_sender.data(), count, added);
    const float* own_phase = phase.data() + echoes.at_range_zero;
    for (int i = 0; i < count; ++i) added[i] -= echoes.model[i] * own_phase[i];

    const double step = dot(added, error, count).imag() / (dot(added, added, count).real() + 1e-36);
    const Sample back(0, float(-step));
    add_filtered(added, 0, 1, &back, 1, error, count, left);
}

}  // namespace otfsisac
