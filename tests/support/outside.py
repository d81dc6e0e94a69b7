"""Runs commands as a user would, with no way to the checkout but the one they are given."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# Debian 12's wrapper is broken, but the program behind it works.
QGIS_PROCESS = shutil.which("qgis_process.bin", path=f"{sys.base_prefix}/bin") or "qgis_process"


def call(*command, cwd, with_qgis=True, **variables):
    unset = ("QGIS_CUSTOM_CONFIG_PATH", "QGIS_AUTH_DB_DIR_PATH")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    # conda-forge's QGIS is found by this variable, as the checkout is.
    paths = environment.get("PYTHONPATH", "").split(os.pathsep) if with_qgis else []
    environment["PYTHONPATH"] = os.pathsep.join(p for p in paths if p.startswith(sys.base_prefix))
    # QGIS finds its Python by PATH, where another may come first.
    environment["PATH"] = f"{sys.base_prefix}/bin{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env={**environment, **{name: str(value) for name, value in variables.items()}},
        capture_output=True,
        text=True,
        timeout=400,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_zip(folder, *options):
    output = call(ROOT / "scripts/package", "--dist", folder, *options, cwd=folder)
    return Path(output.splitlines()[0]), output


def plugins_folder(config):
    folder = config / "profiles/default/python/plugins"
    folder.mkdir(parents=True)
    return folder
