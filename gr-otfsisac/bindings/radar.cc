#include "bindings.h"
#include "radar/cfar.h"
#include "waveform/ambiguity.h"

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
        Ambiguity<float> ambiguity(length, doppler, cycles_per_sample);
        Signal<float> x(length, delays + 1), h(length);
        for (py::ssize_t frame = 0; frame < frames; ++frame) {
            x.read(echo.data() + frame * length, length + delays - 1);
            h.read(filters.data(frame), length);
            ambiguity.correlate(x, h, 0, delays, cells.mutable_data(frame));
        }
    }
    return cells;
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
    module.def("count_training_under", &scan<true>);
    module.def("sum_training",
               [](Array<double> power, std::array<int, 2> guard, std::array<int, 2> train) {
                   return scan<false>(power, power, guard, train);
               });
}

}  // namespace otfsisac
