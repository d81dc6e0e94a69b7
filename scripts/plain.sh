# Sourced after environment.sh. Sets RECTCLIP_PLAIN_PYTHON to a Python that cannot see QGIS, and has
# the current GeoPandas and Dask, and a wheel of the checkout as it is now.
export RECTCLIP_PLAIN_PYTHON=$venv/plain/bin/python
plain_pip=(env -u PYTHONPATH "$RECTCLIP_PLAIN_PYTHON" -m pip --quiet)
if [[ $(cat "$venv/plain/installed" 2>/dev/null) != "$(cksum <requirements-plain.txt)" ]]; then
  echo "Setting up $venv/plain" >&2
  "$qgis_python" -m venv --clear "$venv/plain"
  "${plain_pip[@]}" install -r requirements-plain.txt
  cksum <requirements-plain.txt >"$venv/plain/installed"
fi
"${plain_pip[@]}" wheel --no-deps --no-build-isolation --wheel-dir "$scratch/wheel" .
"${plain_pip[@]}" install --no-deps --force-reinstall "$scratch"/wheel/*.whl
