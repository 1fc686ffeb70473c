// The constant-envelope sequence that a known channel turns most nearly into the wanted one.
//
// Projected gradient steps with Nesterov's momentum. A step costs a fraction of one of L-BFGS, and
// the projection keeps this problem so well conditioned that few are needed.
#pragma once

#include <utility>

#include "waveform/problem.h"

namespace otfsisac {

template <class T>
class Precoder {
public:
    explicit Precoder(Problem<T>& problem)
        : problem_(problem), size_(problem.settings.size()), gradient_(size_), stepped_(size_) {}

    Progress solve(Span<T> x) {
        const T step = T(1 / problem_.link.bound());
        double previous = INFINITY, earlier = INFINITY;
        for (int iteration = 0, run = 0; iteration < problem_.settings.max_iterations;
             ++iteration) {
            const double value = problem_.link.evaluate(x);
            if (value <= previous && !(earlier - value > kTolerance * value + kFloor * size_))
                return {iteration, true};
            run = value < previous ? run + 1 : 1;  // momentum that overshot starts anew
            if (iteration == 0) stepped_.clear();  // so that nothing of the last frame stays
            earlier = std::exchange(previous, value);

            const T momentum = T(run - 1) / T(run + 1);
            problem_.link.gradient(gradient_);
            for (int i = 0; i < size_; i += kLanes<T>) {
                const CVec<T> next = x.at(i) - gradient_.at(i).scaled(step);
                x.put(i, next + (next - stepped_.at(i)).scaled(momentum));
                stepped_.put(i, next);
            }
            problem_.envelope.project(x, problem_.link.wanted());
        }
        return {problem_.settings.max_iterations, false};
    }

private:
    static constexpr double kTolerance = 2e-3;  // of the objective, in two steps
    static constexpr double kFloor = 1e-9;

    Problem<T>& problem_;
    int size_;
    Signal<T> gradient_, stepped_;
};

}  // namespace otfsisac
