// A few moments that stand for all others, as in a quadrature rule.
//
// The product of two of the zone's tones is one of 2 bins - 1 tones. Each of those equals the sum,
// over as many nodes, of its value there times a real weight that varies along the frame. The
// nodes lie evenly over a period of the slowest tone, so the step from tones to nodes is a DFT.
#pragma once

#include "waveform/settings.h"

namespace otfsisac {

class DopplerNodes {
public:
    explicit DopplerNodes(const Settings& settings)
        : count(2 * settings.bins() - 1), cycles_(settings.cycles_per_sample) {
        for (int i = 0; i < count; ++i) roots_.push_back(phasor(-double(i) / count));
    }

    const int count;

    // k lies within +-count / 2.
    Complex tone(int node, int k) const { return roots_[long(node) * (k + count) % count]; }

    // The node's weight at `time`, less that at time 0, where node 0 has it all. As a sum of small
    // terms it stays exact for a short time.
    double weight_gained(int node, double time) const {
        double total = 0;
        for (int k = 1; k <= count / 2; ++k) {
            const Complex half = phasor(-cycles_ * k * time / 2);
            total += (std::conj(tone(node, k)) * half * Complex(0, 2 * half.imag())).real();
        }
        return 2 * total / count;
    }

    double weight(int node, double time) const { return weight_gained(node, time) + (node == 0); }

    // From (count, width) sums against each tone, to those against each node's weight.
    void from_tones(const Complex* by_tone, int width, Complex* by_node) const {
        std::fill_n(by_node, count * width, Complex());
        for (int node = 0; node < count; ++node)
            for (int row = 0; row < count; ++row) {
                const Complex factor = std::conj(tone(node, row - count / 2)) / double(count);
                for (int i = 0; i < width; ++i)
                    by_node[node * width + i] += factor * by_tone[row * width + i];
            }
    }

private:
    double cycles_;
    std::vector<Complex> roots_;
};

}  // namespace otfsisac
