// Compares each cell of a map with the training cells around it.
#pragma once

#include "simd.h"

namespace otfsisac {

struct CfarWindow {
    int guard_rows, guard_columns, train_rows, train_columns;
};

// Cell averaging: out = the sum of the training cells.
// Ordered statistic: out = how many of them lie under `level`. A cell beats the k-th smallest
// exactly when k lie under it, so nothing is sorted.
template <bool Ordered>
void scan_training(const double* power, const double* level, int rows, int columns,
                   CfarWindow window, double* out) {
    const int reach_rows = window.guard_rows + window.train_rows;
    const int reach_columns = window.guard_columns + window.train_columns;
    const int stride = padded<double>(columns) + 2 * reach_columns;
    // Cells beyond the edge add nothing, and lie under no level.
    std::vector<double> wide(std::size_t(rows) * stride, Ordered ? INFINITY : 0.0);
    for (int row = 0; row < rows; ++row)
        std::copy_n(power + long(row) * columns, columns,
                    &wide[long(row) * stride + reach_columns]);

    Plane<double> levels(columns), totals(columns);
    for (int row = 0; row < rows; ++row) {
        if (Ordered) std::copy_n(level + long(row) * columns, columns, levels.data());
        for (int column = 0; column < columns; column += 4 * kLanes<double>) {
            Vec<double> sums[4]{};
            const auto add = [&](const double* centre, int first, int last) {
                for (int shift = first; shift <= last; ++shift)
                    for (int v = 0; v < 4; ++v) {
                        const Vec<double> cells = load(centre + shift + v * kLanes<double>);
                        if (!Ordered)
                            sums[v] += cells;
                        else
                            sums[v] = cells < levels.at(column + v * kLanes<double>) ? sums[v] + 1
                                                                                     : sums[v];
                    }
            };
            for (int other = std::max(0, row - reach_rows);
                 other <= std::min(rows - 1, row + reach_rows); ++other) {
                const double* centre = &wide[long(other) * stride + reach_columns + column];
                if (std::abs(other - row) > window.guard_rows) {
                    add(centre, -reach_columns, reach_columns);
                } else {
                    add(centre, -reach_columns, -window.guard_columns - 1);
                    add(centre, window.guard_columns + 1, reach_columns);
                }
            }
            for (int v = 0; v < 4; ++v) store(&totals[column + v * kLanes<double>], sums[v]);
        }
        std::copy_n(totals.data(), columns, out + long(row) * columns);
    }
}

}  // namespace otfsisac
