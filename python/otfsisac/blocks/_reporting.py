"""When status messages go out. They count frames, not seconds, so that runs repeat exactly."""

REPORT_FRAMES = 256


def due(done: int, count: int, every: int) -> range:
    """Which of `count` frames to report on, after `done` earlier ones. Frame 0 is the first."""
    return range(-done % every, count, every)
