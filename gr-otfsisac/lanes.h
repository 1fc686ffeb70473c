// Moves rows of memory into the vector lanes and back, so that each lane can do a job of its own.
#pragma once

#include <utility>

#include "simd.h"

namespace otfsisac {

// Of a and b cut into blocks of `Size` lanes, the even blocks in turn, or the odd ones.
template <int Size, bool Odd, class V, int... Lane>
V zip_blocks(V a, V b, std::integer_sequence<int, Lane...>) {
    constexpr int kToB = sizeof...(Lane) - Size;
#ifdef __clang__
    return __builtin_shufflevector(a, b, (Lane + Odd * Size + (Lane & Size ? kToB : 0))...);
#else
    return __builtin_shuffle(a, b,
                             decltype(a < b){Lane + Odd * Size + (Lane & Size ? kToB : 0)...});
#endif
}

template <int Size, bool Odd, class V>
V zip_blocks(V a, V b) {
    return zip_blocks<Size, Odd>(a, b, std::make_integer_sequence<int, sizeof a / sizeof a[0]>());
}

// I for Q, where the two lie side by side.
template <class V>
V swap_pairs(V value) {
    return zip_blocks<1, false>(zip_blocks<1, true>(value, value), value);
}

template <class T, int Size = kLanes<T> / 2>
[[gnu::always_inline]] inline void transpose(Vec<T>* rows) {
#pragma GCC unroll 32
    for (int i = 0; i < kLanes<T>; ++i) {
        if (i & Size) continue;
        const Vec<T> a = rows[i], b = rows[i + Size];
        rows[i] = zip_blocks<Size, false>(a, b), rows[i + Size] = zip_blocks<Size, true>(a, b);
    }
    if constexpr (Size > 1) transpose<T, Size / 2>(rows);
}

// Lane i gets the sum of rows[i]. The rows are used up.
template <class T, int Size = kLanes<T> / 2>
[[gnu::always_inline]] inline Vec<T> sum_each(Vec<T>* rows) {
#pragma GCC unroll 16
    for (int i = 0; i < Size; ++i)
        rows[i] = zip_blocks<Size, false>(rows[i], rows[i + Size]) +
                  zip_blocks<Size, true>(rows[i], rows[i + Size]);
    if constexpr (Size > 1) return sum_each<T, Size / 2>(rows);
    return rows[0];
}

// to[i step][lane] = from[lane stride + i] for `count` values of i. Lanes beyond `lanes` get zeros.
template <class T>
void reals_to_lanes(const T* from, long stride, int lanes, int count, Vec<T>* to, int step = 1) {
    for (int i = 0; count < kLanes<T> && i < count; ++i) {
        Vec<T> value{};
        for (int lane = 0; lane < lanes; ++lane) value[lane] = from[lane * stride + i];
        to[i * step] = value;
    }
    for (int done = 0; count >= kLanes<T> && done < count; done += kLanes<T>) {
        const int first = std::min(done, count - kLanes<T>);  // the last tile may overlap
        Vec<T> tile[kLanes<T>];
#pragma GCC unroll 32
        for (int lane = 0; lane < kLanes<T>; ++lane)
            tile[lane] = lane < lanes ? load(from + lane * stride + first) : Vec<T>{};
        transpose<T>(tile);
#pragma GCC unroll 32
        for (int i = 0; i < kLanes<T>; ++i) to[(first + i) * step] = tile[i];
    }
}

// The way back, for the first `lanes`.
template <class T>
void reals_from_lanes(const Vec<T>* from, int lanes, int count, T* to, long stride, int step = 1) {
    for (int i = 0; count < kLanes<T> && i < count; ++i)
        for (int lane = 0; lane < lanes; ++lane) to[lane * stride + i] = from[i * step][lane];
    for (int done = 0; count >= kLanes<T> && done < count; done += kLanes<T>) {
        const int first = std::min(done, count - kLanes<T>);
        Vec<T> tile[kLanes<T>];
#pragma GCC unroll 32
        for (int i = 0; i < kLanes<T>; ++i) tile[i] = from[(first + i) * step];
        transpose<T>(tile);
#pragma GCC unroll 32
        for (int lane = 0; lane < kLanes<T>; ++lane)
            if (lane < lanes) store(to + lane * stride + first, tile[lane]);
    }
}

// The same two for complex samples, in planes or with I and Q side by side.

template <class T>
void to_lanes(Span<T> from, long stride, int lanes, int count, CVec<T>* to) {
    reals_to_lanes<T>(from.re, stride, lanes, count, &to->re, 2);
    reals_to_lanes<T>(from.im, stride, lanes, count, &to->im, 2);
}

template <class T>
void from_lanes(const CVec<T>* from, int lanes, int count, Span<T> to, long stride) {
    reals_from_lanes<T>(&from->re, lanes, count, to.re, stride, 2);
    reals_from_lanes<T>(&from->im, lanes, count, to.im, stride, 2);
}

inline void to_lanes(const Sample* from, long stride, int lanes, int count, CVec<float>* to) {
    reals_to_lanes<float>(reinterpret_cast<const float*>(from), 2 * stride, lanes, 2 * count,
                          &to->re);
}

inline void from_lanes(const CVec<float>* from, int lanes, int count, Sample* to, long stride) {
    reals_from_lanes<float>(&from->re, lanes, 2 * count, reinterpret_cast<float*>(to), 2 * stride);
}

}  // namespace otfsisac
