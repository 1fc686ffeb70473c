// The Gram matrix of a sequence shifted to each cell of the zone.
//
// It is a sum over the Doppler nodes of one Hermitian block each, which costs 2 bins - 1 products
// instead of bins squared. Each row of the blocks follows from the last by two edge terms.
#pragma once

#include "waveform/doppler_nodes.h"

namespace otfsisac {

// Its vectors hold one `row` of delays for each bin.
template <class T>
class ZoneGram {
public:
    explicit ZoneGram(const Settings& settings)
        : row(round_up(settings.delays(), kL)),
          nodes_(settings),
          delays_(settings.delays()),
          bins_(settings.bins()),
          head_(settings.edge - settings.delay),
          tail_(settings.length() - settings.edge - settings.delay),
          blocks_(nodes_.count * delays_ * row, 1),
          at_node_(nodes_.count * row),
          from_node_(nodes_.count * row),
          first_rows_(nodes_.count * delays_),
          diagonal_(nodes_.count),
          next_diagonal_(nodes_.count) {
        for (int node = 0; node < nodes_.count; ++node) {
            for (int bin = 0; bin < bins_; ++bin)
                tones_.push_back(narrow<T>(nodes_.tone(node, bin - settings.doppler)));
            leaving_.push_back(-nodes_.weight(node, settings.edge - 1));
            entering_.push_back(nodes_.weight(node, settings.length() - settings.edge - 1));
        }
        for (int apart = 1 - nodes_.count; apart < nodes_.count; ++apart)
            drift_.push_back(nodes_.weight_gained((apart + nodes_.count) % nodes_.count, -1));
        narrow_drift_.assign(drift_.begin(), drift_.end());
    }

    const int row;

    // Block j holds S[l, l'] = sum conj(x[n + l]) x[n + l'] weight(j, n), between the edges.
    // by_tone: from `ToneSpectra::correlate`. x needs a margin of delay + lanes.
    void build(Span<T> x, const Complex* by_tone) {
        nodes_.from_tones(by_tone, delays_, first_rows_.data());
        for (int node = 0; node < nodes_.count; ++node) {
            for (int l = 0; l < delays_; ++l) at(node, 0).set(l, first_rows_[node * delays_ + l]);
            diagonal_[node] = first_rows_[node * delays_].real();
        }
        for (int l = 1; l < delays_; ++l) {
            nodes_.count == kUsualNodes
                ? next_rows(x, l, std::integral_constant<int, kUsualNodes>())
                : next_rows(x, l, nodes_.count);
            next_diagonal(x, l);
            for (int node = 0; node < nodes_.count; ++node) {
                at(node, l).set(0, std::conj(first_rows_[node * delays_ + l]));
                at(node, l).set(l, diagonal_[node]);
            }
        }
    }

    // `in` is zero outside the delays first .. end - 1.
    void multiply(Span<T> in, int first, int end, Span<T> out) {
        for (int node = 0; node < nodes_.count; ++node)
            for (int i = 0; i < row; i += kL) {
                CVec<T> total;
                for (int bin = 0; bin < bins_; ++bin)
                    total.add(in.at(bin * row + i), tones_[node * bins_ + bin]);
                at_node_.put(node * row + i, total);
            }
        for (int node = 0; node < nodes_.count; ++node)
            for (int i = 0; i < row; i += 4 * kL)
                with_constant<4>((row - i) / kL, [&](auto vectors) {
                    multiply_block<decltype(vectors)::value>(node, i, first, end);
                });
        for (int bin = 0; bin < bins_; ++bin)
            for (int i = 0; i < row; i += kL) {
                CVec<T> total;
                for (int node = 0; node < nodes_.count; ++node)
                    total.add(from_node_.at(node * row + i), tones_[node * bins_ + bin].conj());
                out.put(bin * row + i, total);
            }
    }

private:
    static constexpr int kL = kLanes<T>, kUsualNodes = 5;

    Span<T> at(int node, int l) const { return blocks_ + (node * delays_ + l) * row; }

    // One delay on, the samples meet weights that lie one sample earlier.
    template <class Count>
    void next_rows(Span<T> x, int l, Count nodes) {
        const Span<T> head = x + head_, tail = x + tail_, last = at(0, l - 1) + -1, next = at(0, l);
        const Cx<T> lost = head.scalar(l - 1).conj(), gained = tail.scalar(l - 1).conj();
        const int apart = delays_ * row;
        const T* drift = &narrow_drift_[nodes - 1];
        for (int i = 0; i < row; i += kL) {
            const CVec<T> of_head = head.at(i - 1) * lost, of_tail = tail.at(i - 1) * gained;
            CVec<T> totals[kUsualNodes];
            for (int first = 0; first < nodes; first += kUsualNodes) {
                const int count = std::min<int>(kUsualNodes, nodes - first);
                for (int j = 0; j < count; ++j)
                    totals[j] = last.at((first + j) * apart + i) +
                                of_head.scaled(T(leaving_[first + j])) +
                                of_tail.scaled(T(entering_[first + j]));
                for (int other = 0; other < nodes; ++other)
                    for (int j = 0; j < count; ++j)
                        totals[j] =
                            totals[j] + last.at(other * apart + i).scaled(drift[first + j - other]);
                for (int j = 0; j < count; ++j) next.put((first + j) * apart + i, totals[j]);
            }
        }
    }

    // The diagonal is far larger than the rest, and its rounding would limit the nulls.
    void next_diagonal(Span<T> x, int l) {
        const double lost = std::norm(x.get(head_ + l - 1)),
                     gained = std::norm(x.get(tail_ + l - 1));
        for (int node = 0; node < nodes_.count; ++node) {
            double total = diagonal_[node] + lost * leaving_[node] + gained * entering_[node];
            for (int other = 0; other < nodes_.count; ++other)
                total += drift_[nodes_.count - 1 + node - other] * diagonal_[other];
            next_diagonal_[node] = total;
        }
        std::swap(diagonal_, next_diagonal_);
    }

    // The block is Hermitian, so its stored rows serve as columns.
    template <int Vectors>
    void multiply_block(int node, int i, int first, int end) {
        CVec<T> sums[Vectors];
        const Span<T> in = at_node_ + node * row, rows = at(node, 0) + i;
        for (int l = first; l < end; ++l)
#pragma GCC unroll 4
            for (int v = 0; v < Vectors; ++v)
                sums[v].add(rows.at(l * row + v * kL).conj(), in.scalar(l));
#pragma GCC unroll 4
        for (int v = 0; v < Vectors; ++v) from_node_.put(node * row + i + v * kL, sums[v]);
    }

    DopplerNodes nodes_;
    int delays_, bins_, head_, tail_;
    Signal<T> blocks_, at_node_, from_node_;
    std::vector<Complex> first_rows_;
    std::vector<Cx<T>> tones_;
    std::vector<double> leaving_, entering_, drift_, diagonal_, next_diagonal_;
    std::vector<T> narrow_drift_;
};

}  // namespace otfsisac
