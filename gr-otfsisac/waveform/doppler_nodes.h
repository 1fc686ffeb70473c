// A few moments of the frame that stand for all of it, as in a quadrature rule.
//
// The product of two of the zone's tones is one of 2 bins - 1 tones. Each of those equals the sum,
// over as many nodes, of its value there times a real weight that varies along the frame.
#pragma once

#include "waveform/settings.h"

namespace otfsisac {

class DopplerNodes {
public:
    explicit DopplerNodes(const Settings& settings)
        : count(2 * settings.bins() - 1), cycles_(settings.cycles_per_sample) {
        // Chebyshev's nodes, carried over to the arc through which the slowest tone turns.
        const double half_arc = std::min(kPi * cycles_ * settings.length(), kPi);
        for (int node = 0; node < count; ++node) {
            const double place = std::cos(kPi * (node + 0.5) / count) * std::sin(half_arc / 2);
            times_.push_back((settings.length() - 1) / 2.0 + std::asin(place) / (kPi * cycles_));
        }
        factorise();
    }

    const int count;

    double time(int node) const { return times_[node]; }
    Complex tone(int node, int k) const { return phasor(-cycles_ * k * times_[node]); }

    // Lagrange's trigonometric polynomial: 1 at its own node, and 0 at the others.
    double weight(int node, double time) const {
        double value = 1;
        for (int other = 0; other < count; ++other)
            if (other != node)
                value *= std::sin(kPi * cycles_ * (time - times_[other])) /
                         std::sin(kPi * cycles_ * (times_[node] - times_[other]));
        return value;
    }

    // In place, (count, width): from sums against each tone to sums against each node's weight.
    // Close tones are nearly alike. Elimination then still gives sums that fit; an inverse does
    // not.
    void from_tones(Complex* rows, int width) const {
        const auto subtract = [&](int row, int other) {
            const Complex factor = factors_[row * count + other];
            for (int i = 0; i < width; ++i)
                rows[row * width + i] -= factor * rows[other * width + i];
        };
        for (int row = 0; row < count; ++row) {
            swap_rows(rows, width, row, pivots_[row]);
            for (int other = 0; other < row; ++other) subtract(row, other);
        }
        for (int row = count - 1; row >= 0; --row) {
            for (int other = row + 1; other < count; ++other) subtract(row, other);
            const Complex inverse = 1.0 / factors_[row * count + row];
            for (int i = 0; i < width; ++i) rows[row * width + i] *= inverse;
        }
    }

private:
    static void swap_rows(Complex* rows, int width, int a, int b) {
        if (a != b) std::swap_ranges(rows + a * width, rows + (a + 1) * width, rows + b * width);
    }

    // LU of the tones' values at the nodes.
    void factorise() {
        for (int row = 0; row < count; ++row)
            for (int node = 0; node < count; ++node)
                factors_.push_back(tone(node, row - count / 2));
        const auto at = [&](int row, int column) -> Complex& {
            return factors_[row * count + column];
        };
        for (int step = 0; step < count; ++step) {
            int pivot = step;
            for (int row = step; row < count; ++row)
                if (std::norm(at(row, step)) > std::norm(at(pivot, step))) pivot = row;
            pivots_.push_back(pivot), swap_rows(factors_.data(), count, step, pivot);
            if (std::abs(at(step, step)) < kLeastPivot) at(step, step) = kLeastPivot;
            for (int row = step + 1; row < count; ++row) {
                at(row, step) /= at(step, step);
                for (int i = step + 1; i < count; ++i) at(row, i) -= at(row, step) * at(step, i);
            }
        }
    }

    static constexpr double kLeastPivot = 1e-15;  // what rounding leaves

    double cycles_;
    std::vector<double> times_;
    std::vector<Complex> factors_;
    std::vector<int> pivots_;
};

}  // namespace otfsisac
