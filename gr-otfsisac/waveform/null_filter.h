// The filter of least energy that nulls the zone for a given sequence.
//
// With a_c the sequence shifted to cell c, h = sum y_c a_c, where G y is the wanted response and
// G the Gram matrix of the a_c. G is near the identity, so conjugate gradients need few steps.
// It is block Toeplitz in Doppler, and each block's rows follow from the first by two edge terms.
#pragma once

#include "waveform/ambiguity.h"
#include "waveform/settings.h"

namespace otfsisac {

template <class T>
class NullFilter {
public:
    enum class Outcome { nulled, out_of_iterations, over_budget };

    explicit NullFilter(const Settings& settings)
        : settings_(settings),
          delays_(settings.delays()),
          bins_(settings.bins()),
          blocks_(2 * bins_ - 1),
          row_(round_up(delays_, kLanes<T>)),
          size_(row_ * bins_),
          ambiguity_(settings.length(), 2 * settings.doppler, settings.cycles_per_sample),
          earliest_(settings.length()),
          gram_(blocks_ * delays_ * row_, 1),
          wanted_(size_),
          solution_(size_),
          residual_(size_),
          direction_(size_),
          product_(size_),
          used_(size_),
          first_rows_(delays_ * blocks_),
          cells_(settings.cells()) {
        for (int cell = 0; cell < settings.cells(); ++cell) {
            wanted_.set(slot(cell), std::conj(settings.wanted(cell)));
            used_[slot(cell)] = settings.weights[cell] > 0;
        }
    }

    int iterations() const { return iterations_; }

    // The zone's cells for the last filter, from the residual. Cells of weight zero read zero.
    const std::vector<Complex>& cells() const { return cells_; }

    // x needs a margin of delay + lanes. h gets a main lobe of 1.
    Outcome solve(Span<T> x, Span<T> h) {
        build_gram(x);
        const double most_energy =
            std::pow(10, settings_.snr_loss_db / 10) / energy(x, settings_.length());
        const Outcome outcome = iterate(most_energy);
        if (outcome == Outcome::over_budget) return outcome;

        for (int cell = 0; cell < settings_.cells(); ++cell)
            cells_[cell] = solution_.get(slot(cell));
        ambiguity_.combine(x, settings_.delay, settings_.doppler, cells_.data(), h);
        h.zero(0, settings_.edge), h.zero(settings_.length() - settings_.edge, settings_.length());
        for (int cell = 0; cell < settings_.cells(); ++cell)
            cells_[cell] = std::conj(wanted_.get(slot(cell)) - residual_.get(slot(cell)));
        return outcome;
    }

private:
    static constexpr int kHopeless = 200;  // more steps than this mean that G is near singular

    int slot(int cell) const { return cell % bins_ * row_ + cell / bins_; }
    Span<T> block(int index) const { return gram_ + index * delays_ * row_; }

    // Block q holds S[l, l'] = sum conj(x[n + l]) x[n + l'] exp(-j 2 pi q f n), between the edges.
    void build_gram(Span<T> x) {
        const int delay = settings_.delay, first = settings_.edge;
        const int end = settings_.length() - settings_.edge;
        (earliest_ + first).copy(x + (first - delay), end - first);
        ambiguity_.correlate(x, earliest_, -delay, delays_, first_rows_.data());

        const Span<T> head = x + (first - delay), tail = x + (end - delay);
        for (int index = 0; index < blocks_; ++index) {
            const double cycles = (index - bins_ + 1) * settings_.cycles_per_sample;
            const Cx<T> advance = narrow<T>(phasor(cycles));
            const Cx<T> leaving = narrow<T>(-phasor(cycles * (1 - first)));
            const Cx<T> entering = narrow<T>(phasor(cycles * (1 - end)));
            Span<T> row = block(index);
            for (int l = 0; l < delays_; ++l) row.set(l, first_rows_[l * blocks_ + index]);
            // The diagonal is far larger than the rest, and its rounding would limit the nulls.
            Complex diagonal = first_rows_[index];
            const Complex turns[] = {phasor(cycles), phasor(-cycles * first),
                                     phasor(-cycles * end)};
            for (int l = 1; l < delays_; ++l, row = row + row_) {
                const Cx<T> lost = head.scalar(l - 1).conj() * leaving;
                const Cx<T> gained = tail.scalar(l - 1).conj() * entering;
                for (int i = 0; i < row_; i += kLanes<T>) {
                    CVec<T> next = row.at(i - 1) * advance;
                    next.add(head.at(i - 1), lost), next.add(tail.at(i - 1), gained);
                    row.put(row_ + i, next);
                }
                diagonal = turns[0] * (diagonal - std::norm(head.get(l - 1)) * turns[1] +
                                       std::norm(tail.get(l - 1)) * turns[2]);
                row.set(row_ + l, diagonal);
                row.set(row_, std::conj(first_rows_[l * blocks_ + blocks_ - 1 - index]));
            }
        }
    }

    // product = G direction. G is Hermitian, so its stored rows serve as columns.
    void multiply() {
        for (int k = 0; k < bins_; k += 3)
            with_constant<3>(bins_ - k, [&](auto bins) {
                for (int i = 0; i < row_; i += kUnroll * kLanes<T>)
                    with_constant<kUnroll>((row_ - i) / kLanes<T>, [&](auto vectors) {
                        multiply_tile<decltype(bins)::value, decltype(vectors)::value>(k, i);
                    });
            });
    }

    // G outgrows the first cache, so each row that is loaded serves several bins.
    template <int Bins, int Vectors>
    void multiply_tile(int k, int i) {
        CVec<T> sums[Bins][Vectors];
        for (int index = k; index < k + Bins + bins_ - 1; ++index) {
            const Span<T> rows = block(index) + i;
            const int first_other = k - index + bins_ - 1;
            for (int l = 0; l < delays_; ++l) {
                CVec<T> values[Vectors];
                for (int v = 0; v < Vectors; ++v) values[v] = rows.at(l * row_ + v * kLanes<T>);
#pragma GCC unroll 3
                for (int j = 0; j < Bins; ++j) {
                    if (first_other + j < 0 || first_other + j >= bins_) continue;
                    const Cx<T> factor = direction_.scalar((first_other + j) * row_ + l);
                    for (int v = 0; v < Vectors; ++v) sums[j][v].add(values[v].conj(), factor);
                }
            }
        }
#pragma GCC unroll 3
        for (int j = 0; j < Bins; ++j)
            for (int v = 0; v < Vectors; ++v) {
                const int at = (k + j) * row_ + i + v * kLanes<T>;
                product_.put(at, sums[j][v].scaled(used_.at(at)));
            }
    }

    // product = residual with the overlap of the Doppler tones undone.
    void precondition() {
        for (int k = 0; k < bins_; ++k)
            for (int i = 0; i < row_; i += kLanes<T>) {
                CVec<T> total;
                for (int other = 0; other < bins_; ++other)
                    total.add(residual_.at(other * row_ + i),
                              narrow<T>(settings_.doppler_inverse[k * bins_ + other]));
                product_.put(k * row_ + i, total.scaled(used_.at(k * row_ + i)));
            }
    }

    Outcome iterate(double most_energy) {
        solution_.clear(), direction_.clear();
        residual_.copy(wanted_, size_);
        double previous = 1, filter_energy = 0;
        for (iterations_ = 1;; ++iterations_) {
            precondition();
            const double progress = inner<T>(residual_, product_, size_).real();
            const T turn = T(progress / previous);
            for (int i = 0; i < size_; i += kLanes<T>)
                direction_.put(i, product_.at(i) + direction_.at(i).scaled(turn));
            multiply();
            const T step = T(progress / inner<T>(direction_, product_, size_).real());
            // The energy only grows, so a filter over the budget can be given up at once.
            filter_energy += step * progress, previous = progress;
            if (!(step > 0 && filter_energy <= most_energy * (1 + 1e-6)))
                return Outcome::over_budget;

            Vec<T> misses{};
            for (int i = 0; i < size_; i += kLanes<T>) {
                solution_.put(i, solution_.at(i) + direction_.at(i).scaled(step));
                residual_.put(i, residual_.at(i) - product_.at(i).scaled(step));
                misses = residual_.at(i).norm() > T(settings_.goal) ? T(1) : misses;
            }
            if (sum(misses) == 0) return Outcome::nulled;
            if (iterations_ == settings_.max_iterations) return Outcome::out_of_iterations;
            if (iterations_ == kHopeless) return Outcome::over_budget;
        }
    }

    const Settings& settings_;
    int delays_, bins_, blocks_, row_, size_, iterations_ = 0;
    Ambiguity<T> ambiguity_;
    Signal<T> earliest_, gram_, wanted_, solution_, residual_, direction_, product_;
    Plane<T> used_;
    std::vector<Complex> first_rows_, cells_;
};

}  // namespace otfsisac
