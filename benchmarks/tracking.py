"""Our tracker beside Stone Soup's global nearest neighbour, on the same detections."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np
import stonesoup
from crossing import BINS, ERRORS, Scan, follow, scans
from gnuradio.otfsisac import dsp
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import ConstantAcceleration, ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.tracker.simple import MultiTargetTracker
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import KalmanUpdater

_SEEDS, _TUNING_SEEDS, _ID_SEEDS = range(8), range(1000, 1002), range(200)
_CUTOFF = 5  # of GOSPA, in standard deviations of a detection
_EPOCH = datetime(2000, 1, 1)

Places = list[list[tuple[float, float]]]  # for each map, each track's range and velocity


class _Settings(NamedTuple):
    states: int  # range, range rate, and perhaps acceleration
    process_noise: float = 0.3  # of the last state
    hits_to_confirm: int = 3
    gate: float = 5  # standard deviations
    misses_to_end: int = 6


_MODELS = {2: ConstantVelocity, 3: ConstantAcceleration}
_TRIED = {
    "process_noise": (0.0001, 0.001, 0.01, 0.1, 1),
    "hits_to_confirm": (2, 4),
    "gate": (3, 4),
    "misses_to_end": (4, 9),
}


def _ours(run: list[Scan]) -> Places:
    tracker = dsp.Tracker(**BINS)
    return [[one[1:3] for one in tracker.update(scan.time_s, scan.detections)] for scan in run]


def _theirs(settings: _Settings, run: list[Scan]) -> Places:
    """Stone Soup's state is range and range rate, which is the negative of our velocity."""
    sensor = LinearGaussian(
        ndim_state=settings.states, mapping=(0, 1), noise_covar=np.diag(ERRORS) ** 2
    )
    predictor = KalmanPredictor(_MODELS[settings.states](settings.process_noise))
    updater = KalmanUpdater(sensor)
    associator = GNNWith2DAssignment(
        DistanceHypothesiser(predictor, updater, Mahalanobis(), missed_distance=settings.gate)
    )
    unmeasured = np.diag([0, 0, 2**2][: settings.states])  # a detection gives the first two
    initiator = MultiMeasurementInitiator(
        prior_state=GaussianState([0] * settings.states, unmeasured),
        measurement_model=sensor,
        deleter=UpdateTimeStepsDeleter(2),
        data_associator=associator,
        updater=updater,
        min_points=settings.hits_to_confirm,
    )
    detector = []
    for scan in run:
        now = _EPOCH + timedelta(seconds=scan.time_s)
        found = {
            Detection([one.range_m, -one.velocity_mps], timestamp=now, measurement_model=sensor)
            for one in scan.detections
        }
        detector.append((now, found))
    tracker = MultiTargetTracker(
        initiator=initiator,
        deleter=UpdateTimeStepsDeleter(settings.misses_to_end),
        detector=detector,
        data_associator=associator,
        updater=updater,
    )
    return [
        [(one.state_vector[0, 0], -one.state_vector[1, 0]) for one in tracks]
        for _, tracks in tracker
    ]


def _gospa(run: list[Scan], places: Places) -> float:
    """The mean over the maps. Scaling by the errors lets range and velocity count alike."""
    metric, distances = GOSPAMetric(p=2, c=_CUTOFF), []
    for scan, tracked in zip(run, places, strict=True):
        tracks, truths = (
            [State(np.divide(place, ERRORS), timestamp=_EPOCH) for place in group]
            for group in (tracked, scan.truth)
        )
        distances.append(metric.compute_gospa_metric(tracks, truths)[0].value["distance"])
    return float(np.mean(distances))


def _score(track: Callable[[list[Scan]], Places], seeds: range) -> tuple[np.ndarray, float]:
    """Each seed's GOSPA, and the processor's seconds for a map."""
    runs = [list(scans(seed)) for seed in seeds]
    started = time.process_time()
    places = [track(run) for run in runs]
    seconds = (time.process_time() - started) / sum(map(len, runs))
    return np.array(list(map(_gospa, runs, places))), seconds


def _best_settings(states: int) -> _Settings:
    """Varies one setting at a time, on seeds of their own."""

    def cost(settings: _Settings) -> float:
        return _score(partial(_theirs, settings), _TUNING_SEEDS)[0].mean()

    costs = {_Settings(states): cost(_Settings(states))}
    for name, values in _TRIED.items():
        best = min(costs, key=costs.__getitem__)
        costs |= {(tried := best._replace(**{name: value})): cost(tried) for value in values}
    return min(costs, key=costs.__getitem__)


def main() -> None:
    outcomes = [follow(seed) for seed in _ID_SEEDS]  # first, so that SciPy's loading is not timed
    ours, our_s = _score(_ours, _SEEDS)
    print("Five targets, two crossing, 85 % detection, one false alarm a map")
    print(f"Mean GOSPA of {len(_SEEDS)} runs (p = 2, c = {_CUTOFF}, in a detection's errors)")
    print(f"  {ours.mean():.2f} ours, in {our_s * 1e3:.2f} ms a map")
    for states, model in _MODELS.items():
        settings = _best_settings(states)
        theirs, their_s = _score(partial(_theirs, settings), _SEEDS)
        print(
            f"  {theirs.mean():.2f} Stone Soup {stonesoup.__version__} with {model.__name__}, in "
            f"{their_s / our_s:.1f} times as long; ours is lower in {np.sum(ours < theirs)} runs"
        )
        chosen = ", ".join(f"{name} {getattr(settings, name):g}" for name in _TRIED)
        print(f"       its best: {chosen}")
    swaps, false, errors, _ = np.transpose(outcomes)
    print(f"Ours in {len(outcomes)} runs")
    print(f"  {np.count_nonzero(swaps)} with a swapped id")
    print(f"  the longest false track lasts {false.max():.0f} maps")
    print(f"  range error: {errors.mean():.2f} of the detections', {errors.max():.2f} at most")
