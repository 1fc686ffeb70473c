#include "bindings.h"
#include "cancellation/distortion.h"
#include "radar/cfar.h"
#include "radar/frame_correlator.h"
#include "waveform/pulse.h"

namespace otfsisac {
namespace {

// Frame i meets echo[i length ..], at delays 0 .. delays - 1 by +-doppler.
Array<Complex> correlate_frames(Array<Sample> echo, Array<Sample> filters, int delays, int doppler,
                                double cycles_per_sample) {
    const py::ssize_t frames = filters.shape(0), length = filters.shape(1);
    require_shape(echo, {frames * length + delays - 1}, "echo");
    Array<Complex> cells({frames, py::ssize_t(delays), py::ssize_t(2 * doppler + 1)});
    {
        py::gil_scoped_release unlocked;
        const FrameCorrelator correlate(length, delays, doppler, cycles_per_sample);
        correlate(echo.data(), filters.data(), frames, cells.mutable_data());
    }
    return cells;
}

// For each polynomial p, the samples x p(|x|^2) through `decimate`.
Array<Sample> distortions(Array<Sample> samples, Array<float> polynomials, Array<float> taps,
                          int step) {
    const py::ssize_t count = std::max<py::ssize_t>(0, samples.size() - taps.size() + step) / step;
    if (polynomials.shape(1) > 4) throw py::value_error("the polynomials are too long");
    Array<Sample> terms({polynomials.shape(0), count});
    {
        py::gil_scoped_release unlocked;
        constexpr long kPiece = 2 * PulseTile::kSamples;
        std::vector<Sample> distorted(kPiece * step + taps.size());
        for (long first = 0; first < count; first += kPiece)
            for (py::ssize_t k = 0; k < polynomials.shape(0); ++k) {
                const long size = std::min(kPiece, count - first);
                distort(samples.data() + first * step, (size - 1) * step + taps.size(),
                        polynomials.data(k), polynomials.shape(1), distorted.data());
                decimate(distorted.data(), taps.data(), taps.size(), step, size,
                         terms.mutable_data(k, first));
            }
    }
    return terms;
}

// In place: out[n] += sum of taps[k, lag] terms[k, first + n + lag].
void add_memories(Array<Sample> terms, Array<Sample> taps, long first,
                  py::array_t<Sample, py::array::c_style> out) {
    require_shape(taps, {terms.shape(0), taps.shape(1)}, "taps");
    if (first < 0 || first + out.size() + taps.shape(1) - 1 > terms.shape(1))
        throw py::value_error("the terms are too short");
    Sample* total = out.mutable_data();
    py::gil_scoped_release unlocked;
    for (py::ssize_t k = 0; k < terms.shape(0); ++k)
        add_filtered(terms.data(k, first), taps.data(k), taps.shape(1), out.size(), total);
}

template <bool Ordered>
Array<double> scan(Array<double> power, Array<double> level, std::array<int, 2> guard,
                   std::array<int, 2> train) {
    const py::ssize_t rows = power.shape(0), columns = power.shape(1);
    require_shape(level, {rows, columns}, "level");
    Array<double> out({rows, columns});
    {
        py::gil_scoped_release unlocked;
        scan_training<Ordered>(power.data(), level.data(), rows, columns,
                               {guard[0], guard[1], train[0], train[1]}, out.mutable_data());
    }
    return out;
}

}  // namespace

void bind_radar(py::module_& module) {
    module.def("correlate_frames", &correlate_frames);
    module.def("distortions", &distortions);
    module.def("add_memories", &add_memories, py::arg(), py::arg(), py::arg(),
               py::arg().noconvert());
    module.def("count_training_under", &scan<true>);
    module.def("sum_training",
               [](Array<double> power, std::array<int, 2> guard, std::array<int, 2> train) {
                   return scan<false>(power, power, guard, train);
               });
}

}  // namespace otfsisac
