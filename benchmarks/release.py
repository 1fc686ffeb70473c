"""This checkout beside a build of release 1.0, each measured in turn in one run."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

RELEASE = "ad21a2e"
_ROOT = Path(__file__).parents[1]
_CHECKOUT = _ROOT / "build" / f"release-{RELEASE}"
_ROUNDS = 5


def _release_package() -> Path:
    """Built on first use, which needs the git history."""
    package = _CHECKOUT / "build" / "run" / "python"
    if not package.exists():
        _CHECKOUT.mkdir(parents=True, exist_ok=True)
        files = subprocess.run(
            ["git", "archive", RELEASE], cwd=_ROOT, check=True, stdout=subprocess.PIPE
        )
        subprocess.run(["tar", "-x"], cwd=_CHECKOUT, check=True, input=files.stdout)
        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        subprocess.run([_CHECKOUT / "run", "--version"], check=True, env=clean, stdout=sys.stderr)
    return package


def _measure(case: str, package: Path | None) -> dict[str, float]:
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    command = [sys.executable, str(Path(__file__).with_name("loads.py")), *case.split()]
    return dict(
        json.loads(subprocess.check_output(command, env=environment, timeout=600).splitlines()[-1])
    )


def main() -> None:
    release = _release_package()
    cases: list[tuple[str, Path | None]] = [("radio", release)]
    cases += [(case, None) for case in ("radio", "radio cancel ldpc", "radio cancel ldpc b210")]
    cases += [(case, one) for case in ("known_channel", "latency") for one in (release, None)]
    rounds = [[_measure(*case) for case in cases] for _ in range(_ROUNDS)]
    print(f"Beside release {RELEASE}; medians of {_ROUNDS} rounds")
    theirs: list[float] = []
    for (case, package), runs in zip(cases, zip(*rounds, strict=True), strict=True):
        figures = {key: [run[key] for run in runs] for key in runs[0]}
        text = ", ".join(f"{key} {np.median(values):.4g}" for key, values in figures.items())
        print(f"  {case:22} {'release' if package else 'now':8} {text}")
        headline, values = next(iter(figures.items()))
        if package:
            theirs = values
            continue
        # Round by round, since the host's load drifts.
        least, median, most = np.percentile(np.divide(values, theirs), [0, 50, 100])
        print(f"{'':34}{median:.2f} times the release's {headline} ({least:.2f} to {most:.2f})")
