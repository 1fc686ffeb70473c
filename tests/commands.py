"""Runs the otfsisac command as a user would."""

import json
import subprocess
import sys

COMMAND = [sys.executable, "-m", "gnuradio.otfsisac"]


def otfsisac(*arguments, status=0, **options):
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options
    )
    assert "Traceback" not in result.stdout + result.stderr, result.stdout + result.stderr
    assert result.returncode == status, result.stdout + result.stderr
    return result


def report_of(folder, *arguments, status=0):
    otfsisac(*arguments, "--report", folder / "report.json", status=status)
    return json.loads((folder / "report.json").read_text())


def peak_memory_mb(*command):
    code = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    output = subprocess.check_output([sys.executable, "-c", code, *map(str, command)], timeout=240)
    return int(output.split()[-1]) / 1024
