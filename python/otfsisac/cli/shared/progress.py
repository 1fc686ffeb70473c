import sys
from typing import Any

from tqdm import tqdm


def progress_bar(total: int | None, unit: str) -> Any:
    """On stderr. Into a log file, it updates seldom."""
    interval = 0.1 if sys.stderr.isatty() else 10
    return tqdm(total=total, unit=unit, unit_scale=len(unit) == 1, mininterval=interval, ncols=80)
