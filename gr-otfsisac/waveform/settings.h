// What a design is asked for. dsp/waveform/_batch_designer.py validates it and fills it in.
#pragma once

#include "simd.h"

namespace otfsisac {

struct Settings {
    int m, n, cp;
    int training;  // the last delay rows, which stay as they are
    int edge;      // the filter is zero on this many samples at both ends

    int delay, doppler;
    double cycles_per_sample;              // of one Doppler step
    std::vector<double> weights;           // delay by Doppler
    std::vector<Complex> main_lobe;        // wanted response at delay 0, by Doppler
    std::vector<Complex> doppler_inverse;  // inverse Gram matrix of the Doppler tones

    double rho, snr_loss_db;
    double goal;          // the nulling filter's peak sidelobe power
    double most_loss_db;  // a design that loses more has missed its goal
    double peak;          // largest sample power; the mean is 1
    int max_iterations;
    bool matched;    // keep the matched filter
    bool try_nulls;  // the filter alone may be enough
    bool unit_gain;  // scale the filter to a main lobe of length(), not to that energy

    // The margin objective, which is off while margin is 0.
    double margin;
    int psk_order, qam_levels;

    int size() const { return m * n; }
    int length() const { return m * n + cp; }
    int delays() const { return 2 * delay + 1; }
    int bins() const { return 2 * doppler + 1; }
    int cells() const { return delays() * bins(); }
    int centre() const { return cells() / 2; }
    Complex wanted(int cell) const {
        return cell / bins() == delay ? main_lobe[cell % bins()] : Complex();
    }
};

// The known channel: (H x)[n] = sum over taps of gains[tap, n] x[(n - delays[tap]) mod size].
template <class T>
struct Channel {
    int taps;
    const int* delays;
    const std::complex<T>* gains;
};

struct Progress {
    int iterations;
    bool converged;
};

}  // namespace otfsisac
