#!/usr/bin/env bash
# Tests the lowest Python, NumPy, SciPy and Matplotlib that pyproject.toml allows, without
# GNU Radio. Takes a few minutes and needs PyPI, so it is outside CI.
#
#   tests/lowest.sh [PYTHON]
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")")
work=$root/build/lowest
version=$(sed -n 's/^requires-python = ">=\(.*\)"/\1/p' "$root/pyproject.toml")

# Prints the full path of the first candidate that runs and has the lowest version.
find_python() {
    local candidate
    for candidate in "$@"; do
        "$candidate" -c "import sys
assert '%d.%d' % sys.version_info[:2] == '$version'
print(sys.executable)" 2>/dev/null && return
    done
    echo "None of these is Python $version: $*. Give its path as the argument." >&2
    return 2
}

install() {
    local pins
    pins=$(grep '^dependencies = ' "$root/pyproject.toml" | grep -oE '[a-z]+>=[0-9.]+' | sed 's/>=/==/')
    echo "Installing" $pins "for $python"
    "$python" -m venv --clear "$work/env"
    # The build folder is kept, so that a second run compiles only what changed.
    pip install --quiet --only-binary numpy,scipy,matplotlib $pins \
        scikit-build-core pybind11 ninja pytest pytest-timeout hypothesis sigmf
    pip install --quiet --no-build-isolation $pins "$root" \
        --config-settings build-dir="$work/kernels" \
        --config-settings cmake.define.OTFSISAC_BUILDS=generic
}

# Stand-ins take the place of GNU Radio and Qt, so that the blocks' annotations are evaluated too.
import_every_module() {
    python - <<'END'
import importlib, pkgutil, sys, traceback, types
from importlib.machinery import ModuleSpec

from gnuradio import otfsisac


class Anything(type):
    """A class that can be derived from, and whose every public attribute is another such."""

    def __getattr__(cls, name):
        return stand_in(name)

    def __call__(cls, *arguments, **options):
        return cls


def stand_in(name):
    if name.startswith("__"):
        raise AttributeError(name)
    return Anything(name, (), {})


class StandIns:
    def find_spec(self, name, path=None, target=None):
        foreign = name.split(".")[0] in ("gnuradio", "pmt", "PyQt5", "pyqtgraph", "sip")
        if foreign and not name.startswith(otfsisac.__name__):
            return ModuleSpec(name, self, is_package=True)

    def create_module(self, spec):
        return types.ModuleType(spec.name)

    def exec_module(self, module):
        module.__getattr__ = stand_in


def failures_under(package):
    for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        try:
            module = importlib.import_module(found.name)
        except Exception:
            yield f"{found.name} does not load:\n{traceback.format_exc(limit=-1)}"
        else:
            if found.ispkg:
                yield from failures_under(module)


importlib.import_module("gnuradio.otfsisac.dsp")  # must load with no stand-in
sys.meta_path.append(StandIns())
sys.exit("\n".join(failures_under(otfsisac)) or None)
END
}

# Prints the test files that load here and start no other program, which might need GNU Radio.
choose_tests() {
    python - "$root" <<'END'
import re, runpy, sys
from pathlib import Path

root = Path(sys.argv[1])
sys.path[:0] = [str(root / "tests"), str(root)]
STARTS_PROGRAMS = re.compile(r"^(import|from) (subprocess|commands)\b", re.MULTILINE)


def lacks_a_package(error):
    if not isinstance(error, ImportError):
        return False
    ours = (error.name or "").startswith(("gnuradio.otfsisac", "numpy", "scipy", "matplotlib"))
    return "GNU Radio" in str(error) or (error.name is not None and not ours)


for path in sorted(root.glob("tests/**/test_*.py")):
    if STARTS_PROGRAMS.search(path.read_text()):
        continue
    try:
        runpy.run_path(str(path))
    except Exception as error:  # pytest reports any other failure
        if lacks_a_package(error):
            continue
    print(path)
END
}

run_tests() {
    local files
    mapfile -t files < <(choose_tests)
    echo "Chose ${files[*]#"$root"/}"
    [ ${#files[@]} -gt 0 ] && python -m pytest -p no:cacheprovider "${files[@]}"
}

failed=()
step() {
    echo "== $*"
    "$@" || failed+=("$*")
}

if [ $# -gt 0 ]; then
    python=$(find_python "$1")
else
    python=$(find_python "python$version" "$(pyenv root 2>/dev/null)/versions/$version".*/bin/python)
fi
mkdir -p "$work"
cd "$work"
unset PYTHONPATH OTFSISAC_SIMD
PATH=$work/env/bin:$PATH
install

step import_every_module
step otfsisac design
step otfsisac reproduce --quick --output figures
step run_tests
for name in "${failed[@]}"; do
    echo "FAILED: $name"
done
[ ${#failed[@]} -eq 0 ]
