// The rate-1/2 convolutional code of constraint length 7, as in CCSDS and 802.11.
#pragma once

#include "link/bit_slices.h"

namespace otfsisac {

constexpr int kCodeMemory = 6;
constexpr int kCodePolynomials[2] = {109, 79};

class ConvolutionalEncoder {
public:
    // Place i on the air has coded bit order[i]. Zeros follow the data.
    ConvolutionalEncoder(const int* order, int coded_bits, int bytes)
        : order_(order),
          bytes_(bytes),
          data_(kCodeMemory + (coded_bits + 1) / 2),
          coded_(coded_bits + 1),
          sent_(coded_bits) {}

    // Takes up to kSlices frames.
    void operator()(const std::uint8_t* data, int frames, int bits_per_symbol,
                    std::uint8_t* labels) {
        const std::uint8_t* bits = &data_[kCodeMemory];
        std::uint8_t* __restrict coded = coded_.data();
        const int count = int(sent_.size());
        to_slices(data, frames, bytes_, &data_[kCodeMemory]);
        for (long step = 0; step < (count + 1) / 2; ++step)
            for (int side = 0; side < 2; ++side) {
                std::uint8_t total = 0;
                for (int age = 0; age <= kCodeMemory; ++age)
                    if (kCodePolynomials[side] >> age & 1) total ^= bits[step - age];
                coded[2 * step + side] = total;
            }
        std::transform(order_, order_ + count, sent_.data(), [&](int bit) { return coded[bit]; });
        to_labels(sent_.data(), frames, count / bits_per_symbol, bits_per_symbol, labels);
    }

private:
    const int* order_;
    int bytes_;
    std::vector<std::uint8_t> data_, coded_, sent_;
};

}  // namespace otfsisac
