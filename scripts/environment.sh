# Sourced by the other scripts. Installs what is missing, then sets:
#   root    the checkout, which is also the working folder
#   python  a Python in .venv that sees QGIS and the tools in requirements-dev.txt
#   scratch a folder that is removed on exit; scratch/path/rectclip links to the checkout
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
export QT_QPA_PLATFORM=offscreen

# need_packages WHAT PACKAGE...: install Debian packages, or say what to install by hand.
need_packages() {
  local what=$1 sudo=
  shift
  [[ $(id -u) == 0 ]] || sudo=sudo
  if ! command -v apt-get >/dev/null || ! command -v "${sudo:-true}" >/dev/null; then
    echo "Please install $what (on Debian: $*), then run this again." >&2
    echo "If QGIS's Python is not on PATH, name it in QGIS_PYTHON." >&2
    exit 1
  fi
  echo "Installing $what: $*"
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# QGIS lives in the system's Python, which need not be the first on PATH.
find_qgis_python() {
  local candidate
  for candidate in ${QGIS_PYTHON:+"$QGIS_PYTHON"} /usr/bin/python3 python3; do
    if "$candidate" -c 'import ensurepip, numpy, osgeo.gdal, qgis.core' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  return 1
}

if ! qgis_python=$(find_qgis_python) || ! command -v qgis_process >/dev/null; then
  need_packages "QGIS 3.22 or later with its Python bindings" \
    qgis python3-qgis qgis-providers gdal-bin python3-gdal python3-numpy python3-venv
  qgis_python=$(find_qgis_python)
fi

python=$root/.venv/bin/python
numpy=$("$qgis_python" -c 'import numpy; print(numpy.__version__)')
typed_numpy=2.3.5
wanted="$root $("$qgis_python" -V) $numpy $typed_numpy $(cksum <requirements-dev.txt)"
if [[ $(cat .venv/installed 2>/dev/null) != "$wanted" ]]; then
  echo "Setting up .venv"
  "$qgis_python" -m venv --clear --system-site-packages .venv
  # QGIS's bindings were built against the system's NumPy, so it must stay.
  "$python" -m pip install --quiet -r requirements-dev.txt "numpy==$numpy"
  # The Python API also takes Shapely 1.8, whose last wheels are for Python 3.11.
  if "$python" -c 'import sys; sys.exit(sys.version_info >= (3, 12))'; then
    "$python" -m pip install --quiet --no-deps --target .venv/shapely-1.8 'shapely==1.8.*'
  fi
  # Only mypy reads this NumPy, so that types are checked alike under every QGIS.
  "$python" -m pip install --quiet --target .venv/numpy-types --no-warn-conflicts \
    --only-binary :all: --python-version 3.12 "numpy==$typed_numpy"
  echo "$wanted" >.venv/installed
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -m 700 "$scratch/path" "$scratch/runtime"
ln -s "$root" "$scratch/path/rectclip"
export PYTHONPATH=$scratch/path${PYTHONPATH:+:$PYTHONPATH}
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$scratch/runtime}
