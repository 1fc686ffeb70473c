// LMMSE for frames with training. Known words part the slots, so each is a banded system of its
// own, and the slots are solved side by side in the vector lanes.
#pragma once

#include "link/banded.h"
#include "link/layout.h"
#include "waveform/slot_dft.h"

namespace otfsisac {

class SlotEqualizer {
public:
    // The channel comes at `knots` even steps across each slot.
    SlotEqualizer(Layout layout, int knots)
        : layout_(layout),
          knots_(knots),
          rows_(layout.rows()),
          channel_(knots * layout.taps),
          gains_((rows_ + layout.taps) * layout.taps),
          sent_(rows_ + 2 * layout.taps),
          error_(rows_ + layout.taps),
          band_(gains_.size()),
          rhs_(error_.size()),
          row_(layout.taps),
          dft_(rows_, layout.n),
          slots_(rows_ * layout.n),
          gain_(rows_) {}

    // words: (n + 1, training).
    // channel: (n (knots - 1) + 1, taps), from the middle of the first word's observations. It and
    // the noise are those of the frame divided by `level`.
    // prior: cells (n, rows) or null for zeros, with a variance per row.
    // Writes the unbiased cells that leave the prior out, and their error variance per row.
    void equalize(const Sample* frame, const Sample* words, float level, const Sample* channel,
                  float noise, const Sample* prior, const float* prior_variance, Sample* cells,
                  float* variance) {
        const int size = layout_.n * rows_;
        find_taps(channel);
        std::fill_n(variance, rows_, 0.0f);
        // With one variance for all rows, the error differs only near a slot's ends, and alike.
        const int found = prior ? rows_ : std::min(rows_, 2 * width_);
        if (prior) slots_.read(prior, size), dft_.inverse(slots_);
        for (int slot = 0; slot < layout_.n; slot += kLanes<float>) {
            const int lanes = std::min(kLanes<float>, layout_.n - slot);
            gather(frame, words, channel, prior != nullptr, slot, lanes);
            build(1 / level, noise, prior_variance);
            solve_banded(band_.data(), rhs_.data(), row_.data(), rows_, width_, rows_ - found);
            Vec<float> used{};
            for (int lane = 0; lane < lanes; ++lane) {
                const Span<float> out = slots_ + (slot + lane) * rows_;
                for (int i = 0; i < rows_; ++i)
                    out.re[i] = rhs_[i].re[lane], out.im[i] = rhs_[i].im[lane];
                used[lane] = 1;
            }
            for (int i = rows_ - found; i < rows_; ++i)
                variance[i] += sum(band_[i * width_].re * used);
        }
        for (int i = 0; i < rows_ - found; ++i)
            variance[i] = variance[std::max(rows_ - 1 - i, rows_ - found)];
        for (int i = 0; i < rows_; ++i) {
            const float posterior = variance[i] * noise / layout_.n;
            gain_[i] = 1 / std::max(1 - posterior / prior_variance[i], 1e-5f);
            variance[i] = posterior * gain_[i];
        }
        for (int first = 0; first < size; first += rows_)
            for (float* plane : {slots_.re + first, slots_.im + first})
                for (int i = 0; i < rows_; ++i) plane[i] *= gain_[i];
        dft_.forward(slots_);
        slots_.write(cells, size);
        for (int i = 0; prior && i < size; ++i) cells[i] += prior[i];
    }

private:
    using Lanes = CVec<float>;

    // Cost grows with the square of the span, so taps that are zero at both ends are left out.
    void find_taps(const Sample* channel) {
        int last = layout_.taps - 1;
        const auto silent = [&](int tap) {
            for (int knot = 0; knot <= layout_.n * (knots_ - 1); ++knot)
                if (channel[knot * layout_.taps + tap] != Sample()) return false;
            return true;
        };
        for (first_ = 0; first_ < last && silent(first_);) ++first_;
        while (last > first_ && silent(last)) --last;
        width_ = last - first_ + 1;
    }

    static void to_lanes(const Sample* from, int stride, int lanes, int count, Lanes* to) {
        if (lanes < kLanes<float>) std::fill_n(to, count, Lanes());
        for (int lane = 0; lane < lanes; ++lane)
            for (int i = 0; i < count; ++i) {
                to[i].re[lane] = from[lane * stride + i].real();
                to[i].im[lane] = from[lane * stride + i].imag();
            }
    }

    void gather(const Sample* frame, const Sample* words, const Sample* channel, bool with_prior,
                int slot, int lanes) {
        const int training = layout_.training, taps = layout_.taps, reach = width_ - 1;
        const Sample* word = words + (slot + 1) * training;
        to_lanes(word - reach, training, lanes, reach, &sent_[0]);
        std::fill_n(&sent_[reach], rows_, Lanes());
        for (int lane = 0; with_prior && lane < lanes; ++lane)
            for (int i = 0; i < rows_; ++i) {
                sent_[reach + i].re[lane] = slots_.re[(slot + lane) * rows_ + i];
                sent_[reach + i].im[lane] = slots_.im[(slot + lane) * rows_ + i];
            }
        to_lanes(word, training, lanes, reach, &sent_[reach + rows_]);
        to_lanes(frame + slot * layout_.m + start(), layout_.m, lanes, rows_ + reach, &error_[0]);
        for (int knot = 0; knot < knots_; ++knot)
            to_lanes(channel + (slot * (knots_ - 1) + knot) * taps + first_, (knots_ - 1) * taps,
                     lanes, width_, &channel_[knot * width_]);
    }

    // Where, after a word's start, the next data first shows.
    int start() const { return layout_.training + first_ - layout_.precursors; }

    void build(float scale, float noise, const float* prior_variance) {
        const int width = width_, reach = width - 1;
        const float centre = layout_.first_observation() + (layout_.observations() - 1) / 2.0f;
        for (int t = 0; t < rows_ + reach; ++t) {
            const float place = (start() + t - centre) * (knots_ - 1) / layout_.m;
            const int knot = std::min(int(place), knots_ - 2);
            Lanes expected;
            for (int d = 0; d < width; ++d) {
                const Lanes left = channel_[knot * width + d];
                const Lanes right = channel_[(knot + 1) * width + d];
                gains_[t * width + d] = left + (right - left).scaled(place - knot);
                expected.add(gains_[t * width + d], sent_[reach + t - d]);
            }
            error_[t] = error_[t].scaled(scale) - expected;
        }
        std::fill_n(band_.begin(), (rows_ + width) * width, Lanes());
        std::fill_n(rhs_.begin(), rows_ + width, Lanes());
        for (int i = 0; i < rows_; ++i) {
            for (int d = 0; d < width; ++d)
                rhs_[i].add(gains_[(i + d) * width + d].conj(), error_[i + d]);
            for (int k = 0; k < std::min(width, rows_ - i); ++k) {
                Lanes entry;
                for (int d = k; d < width; ++d)
                    entry.add(gains_[(i + d) * width + d].conj(), gains_[(i + d) * width + d - k]);
                band_[i * width + k] = entry;
            }
            band_[i * width].re += noise / prior_variance[i];
        }
    }

    Layout layout_;
    int knots_, rows_, first_ = 0, width_ = 1;
    std::vector<Lanes> channel_, gains_, sent_, error_, band_, rhs_, row_;
    SlotDft<float> dft_;
    Signal<float> slots_;  // the prior in time, then the step away from it
    std::vector<float> gain_;
};

}  // namespace otfsisac
