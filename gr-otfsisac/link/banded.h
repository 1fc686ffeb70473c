// Solves a banded Hermitian system, and finds the diagonal of its inverse, in linear time.
#pragma once

#include "simd.h"

namespace otfsisac {

// band[i width + k] is A[i, i + k]. Both arrays end in `width` rows of zeros; `row` is scratch.
// Afterwards `rhs` is the solution and band[i width].re the inverse's diagonal (Takahashi).
// With vectors for V, each lane is a system of its own. The diagonal, which is half the work, is
// found only from row `first_wanted` on.
template <class V>
void solve_banded(Cx<V>* band, Cx<V>* rhs, Cx<V>* row, int size, int width, int first_wanted = 0) {
    for (int i = 0; i < size; ++i) {  // A = U^H D U
        Cx<V>* const a = band + long(i) * width;
        const V inverse = 1 / a[0].re;
        for (int k = 1; k < width; ++k) {
            const Cx<V> factor = a[k].conj().scaled(-inverse);
            for (int j = k; j < width; ++j) a[k * width + j - k].add(factor, a[j]);
            rhs[i + k].add(factor, rhs[i]);
        }
        a[0].re = inverse;
    }
    for (int i = size - 1; i >= 0; --i) {
        Cx<V>* const a = band + long(i) * width;
        Cx<V> solution = rhs[i].scaled(a[0].re);
        for (int k = 1; k < width; ++k) {
            row[k] = a[k].scaled(-a[0].re);
            solution.add(row[k], rhs[i + k]);
        }
        rhs[i] = solution;
        if (i < first_wanted) continue;
        V diagonal = a[0].re;
        for (int j = 1; j < width; ++j) {
            Cx<V> entry;
            for (int k = 1; k <= j; ++k) entry.add(row[k], a[k * width + j - k]);
            for (int k = j + 1; k < width; ++k) entry.add(row[k], a[j * width + k - j].conj());
            a[j] = entry, diagonal += row[j].dot(entry);
        }
        a[0] = {diagonal, V{}};
    }
}

}  // namespace otfsisac
