#include "bindings.h"
#include "simulation/multipath.h"

namespace otfsisac {
namespace {

Array<Sample> propagate(Array<Sample> input, long origin, Array<double> rays, double rolloff,
                        long first, long count) {
    require_shape(rays, {rays.shape(0), kFields<Ray>}, "rays");
    Array<Sample> out(count);
    {
        py::gil_scoped_release unlocked;
        Multipath(input.data(), input.size(), origin, rolloff)
            .run(reinterpret_cast<const Ray*>(rays.data()), rays.shape(0), first, count,
                 out.mutable_data());
    }
    return out;
}

}  // namespace

void bind_simulation(py::module_& module) {
    module.def("propagate", &propagate);
    module.def("raised_cosine", py::vectorize(raised_cosine));
    module.attr("PULSE_REACH") = kPulseReach;
}

}  // namespace otfsisac
