// Decodes the convolutional code, with one frame in each lane.
#pragma once

#include "lanes.h"
#include "link/convolutional.h"

namespace otfsisac {

class Viterbi {
public:
    static constexpr int kFrames = kLanes<std::int16_t>;

    // Coded bit i of a frame is its soft bit sources[i].
    Viterbi(const int* sources, int coded_bits, int bytes, long most_frames)
        : sources_(sources),
          coded_bits_(coded_bits),
          bytes_(bytes),
          steps_(8 * bytes + kCodeMemory),
          quantised_(coded_bits),
          ordered_(std::min<long>(kFrames, most_frames) * 2 * steps_),
          levels_(2 * kWindow),
          decisions_(kWords * kKept) {}

    // Soft bits are log P(1) / P(0), at any scale. Takes up to kFrames frames.
    void decode(const float* soft_bits, int frames, std::uint8_t* out) {
        for (long frame = 0; frame < frames; ++frame)
            gather(soft_bits + frame * coded_bits_, &ordered_[frame * 2 * steps_]);
        std::fill_n(metrics_[0], kStates, Lanes{} - kUnreached);
        metrics_[0][0] = Lanes{};

        int written = 0;
        for (int first = 0; first < steps_; first += kWindow) {
            const int end = std::min(first + kWindow, steps_);
            reals_to_lanes<std::int16_t>(&ordered_[2 * first], 2L * steps_, frames,
                                         2 * (end - first), levels_.data());
            for (int step = first; step < end; ++step) advance(step, &levels_[2 * (step - first)]);
            const int settled = end == steps_ ? bytes_ : (end - kDepth) / 8;
            trace_back(end, written, settled, frames, out);
            written = settled;
        }
    }

private:
    using Lanes = Vec<std::int16_t>;
    static constexpr int kStates = 1 << kCodeMemory, kWords = kStates / 16;
    static constexpr int kWindow = 896;  // steps between tracebacks
    static constexpr int kDepth = 128;   // steps after which all paths have merged
    static constexpr int kKept = kWindow + kDepth;
    // With these, 16 steps between normalisations cannot overflow.
    static constexpr float kMeanLevel = 48, kTopLevel = 255;
    static constexpr std::int16_t kUnreached = 8192;

    static constexpr int coded_pair(int shift_register) {
        return 2 * __builtin_parity(shift_register & kCodePolynomials[0]) +
               __builtin_parity(shift_register & kCodePolynomials[1]);
    }

    float scale_of(const float* soft_bits) const {
        float total = 1e-30f;
#pragma omp simd reduction(+ : total)
        for (int i = 0; i < coded_bits_; ++i) total += std::abs(soft_bits[i]);
        return kMeanLevel * coded_bits_ / total;
    }

    void gather(const float* soft_bits, std::int16_t* __restrict ordered) {
        const float scale = scale_of(soft_bits);
        std::int16_t* levels = quantised_.data();
        for (int i = 0; i < coded_bits_; ++i) {
            const float level = soft_bits[i] * scale;
            const float floored = level > -kTopLevel ? level : -kTopLevel;  // NaN too
            levels[i] = std::int16_t(floored < kTopLevel ? floored : kTopLevel);
        }
        for (int i = 0; i < 2 * steps_; ++i) ordered[i] = levels[sources_[i]];
    }

    // Both polynomials hold the newest and the oldest bit, so a butterfly needs one branch metric.
    void advance(int step, const Lanes* levels) {
        Lanes *before = metrics_[step % 2], *after = metrics_[1 - step % 2];
        if (step % 16 == 0)
            for (int state = kStates - 1; state >= 0; --state) before[state] -= before[0];
        const Lanes sum = levels[0] + levels[1], difference = levels[0] - levels[1];
        const Lanes branches[4] = {-sum, -difference, difference, sum};
#pragma GCC unroll 4
        for (int word = 0; word < kWords; ++word) {
            Lanes from_high{};
#pragma GCC unroll 16
            for (int bit = 0; bit < 16; ++bit) {
                const int state = 16 * word + bit;
                const Lanes branch = branches[coded_pair(state)];
                const Lanes low = before[state / 2] + branch;
                const Lanes high = before[state / 2 + kStates / 2] - branch;
                after[state] = high > low ? high : low;
                const auto mask = std::int16_t(1 << bit);  // inline, it fails to build with UBSan
                from_high = high > low ? from_high | mask : from_high;
            }
            decisions_[step % kKept * kWords + word] = from_high;
        }
    }

    // Writes bytes first .. end - 1. State 0 is true at the frame's end, and as good as any before.
    void trace_back(int steps, int first, int end, int frames, std::uint8_t* out) const {
        Lanes state{}, byte{};
        for (int step = steps - 1; step >= 8 * first; --step) {
            byte = (byte >> 1) | (state & 1) << 7;
            if (step % 8 == 0 && step / 8 < end)
                for (int frame = 0; frame < frames; ++frame)
                    out[long(frame) * bytes_ + step / 8] = std::uint8_t(byte[frame]);
            const Lanes* words = &decisions_[step % kKept * kWords];
            const auto odd = (state & 16) != 0;
            Lanes word = state < 32 ? (odd ? words[1] : words[0]) : (odd ? words[3] : words[2]);
            for (std::int16_t shift : {8, 4, 2, 1})  // few processors shift 16-bit lanes apart
                word = (state & shift) != 0 ? word >> shift : word;
            state = (state >> 1) | (word & 1) << (kCodeMemory - 1);
        }
    }

    const int* sources_;
    int coded_bits_, bytes_, steps_;
    Lanes metrics_[2][kStates];
    std::vector<std::int16_t> quantised_, ordered_;
    std::vector<Lanes> levels_, decisions_;
};

}  // namespace otfsisac
