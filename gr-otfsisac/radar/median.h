// The median of powers, without sorting: bisects on their bits, and counts with whole vectors.
#pragma once

#include "simd.h"

namespace otfsisac {

// The upper one of an even count. The values are not negative, and NaN counts as the largest.
inline double median(const double* values, long count) {
    const auto as_double = [](std::int64_t bits) {
        double value;
        std::memcpy(&value, &bits, sizeof value);
        return value;
    };
    std::int64_t low = 0, high = 0x7FF0000000000001;  // just beyond infinity
    while (high - low > 1) {
        const std::int64_t middle = low + (high - low) / 2;
        const double level = as_double(middle);
        long under = 0;
#pragma omp simd reduction(+ : under)
        for (long i = 0; i < count; ++i) under += values[i] < level;
        (under <= count / 2 ? low : high) = middle;
        if (under == count / 2) break;
    }
    const double level = as_double(low);
    double least = INFINITY;
#pragma omp simd reduction(min : least)
    for (long i = 0; i < count; ++i)
        least = std::min(least, values[i] >= level ? values[i] : INFINITY);
    return least;
}

// The map's median for each row, or the row's own if it is long enough to have one and that is
// higher: phase noise raises a strong echo's row.
inline std::vector<double> row_floors(const double* powers, long rows, long columns) {
    constexpr long kLongEnough = 32;
    std::vector<double> floors(rows, median(powers, rows * columns));
    for (long row = 0; columns >= kLongEnough && row < rows; ++row)
        floors[row] = std::max(floors[row], median(powers + row * columns, columns));
    return floors;
}

}  // namespace otfsisac
