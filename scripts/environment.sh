# Sourced by the scripts that need QGIS. Installs what is missing. Besides what basics.sh does, it
# sets `python` to a Python in the folder `venv` that sees QGIS and the tools in requirements-dev.txt.
source "$(dirname "${BASH_SOURCE[0]}")/basics.sh"
export QT_QPA_PLATFORM=offscreen
export PROJ_NETWORK=OFF # conda-forge switches it on, and PROJ would then download grids.

# QGIS lives in the system's Python, which need not be the first on PATH.
find_qgis_python() {
  local candidate
  for candidate in ${QGIS_PYTHON:+"$QGIS_PYTHON"} ${CONDA_PREFIX:+"$CONDA_PREFIX/bin/python"} \
    /usr/bin/python3 python3; do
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

venv=$root/.venv
[[ $qgis_python != "${CONDA_PREFIX:-}/bin/python" ]] || venv+=-conda
python=$venv/bin/python
numpy=$("$qgis_python" -c 'import numpy; print(numpy.__version__)')
typed_numpy=2.3.5
wanted="$root $("$qgis_python" -V) $numpy $typed_numpy $(cksum <requirements-dev.txt)"
if [[ $(cat "$venv/installed" 2>/dev/null) != "$wanted" ]]; then
  echo "Setting up $venv"
  "$qgis_python" -m venv --clear --system-site-packages "$venv"
  # QGIS's bindings were built against the system's NumPy, so it must stay.
  "$python" -m pip install --quiet -r requirements-dev.txt "numpy==$numpy"
  # The Python API also takes Shapely 1.8, whose last wheels are for Python 3.11.
  if "$python" -c 'import sys; sys.exit(sys.version_info >= (3, 12))'; then
    "$python" -m pip install --quiet --no-deps --target "$venv/shapely-1.8" 'shapely==1.8.*'
  fi
  # Only mypy reads this NumPy, so that types are checked alike under every QGIS.
  "$python" -m pip install --quiet --target "$venv/numpy-types" --no-warn-conflicts \
    --only-binary :all: --python-version 3.12 "numpy==$typed_numpy"
  echo "$wanted" >"$venv/installed"
fi

mkdir -m 700 "$scratch/runtime"
export PYTHONPATH=$scratch/path${PYTHONPATH:+:$PYTHONPATH}
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$scratch/runtime}
