"""Each build of the kernels is right, and none is loaded on a processor that cannot run it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.otfsisac.dsp._kernels import BUILD, SUPPORTED, kernels

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("build", [build for build in SUPPORTED if build != BUILD])
def test_every_vector_width_passes_the_kernels_tests(build):
    chosen = (
        "constraints or streaming or dense or awkward or formula or bare_samples or test_kernels"
    )
    files = [f"tests/{room}" for room in ("waveform", "link", "radar", "simulation")]
    files.append("tests/test_kernels.py")
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *files, "-k", chosen]
    environment = {**os.environ, "OTFSISAC_SIMD": build}
    result = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_python_and_the_compiler_agree_on_the_processor():
    assert kernels.supported_builds() == SUPPORTED


@pytest.mark.parametrize(
    ("lacking", "wanted", "outcome"),
    [
        ("AVX512BW", "", "['avx2']"),
        ("FMA3", "", "['generic']"),
        ("AVX512BW", "avx512", "this processor runs avx2, generic"),
    ],
)
@pytest.mark.skipif("avx2" not in SUPPORTED, reason="there is nothing narrower")
def test_an_older_processor_loads_only_what_it_runs(lacking, wanted, outcome):
    code = f"""
import sys, numpy
sys.modules.get("numpy._core._multiarray_umath", sys.modules.get("numpy.core._multiarray_umath")
    ).__cpu_features__[{lacking!r}] = False
from gnuradio.otfsisac import dsp
print([name.split("_")[-1] for name in sys.modules if "._kernels_" in name])
"""
    environment = {**os.environ, "OTFSISAC_SIMD": wanted}
    command = [sys.executable, "-c", code]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert outcome in result.stdout + result.stderr
