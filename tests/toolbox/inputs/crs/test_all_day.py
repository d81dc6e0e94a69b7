"""Runs check_all_day.py in a process of its own, whose event loop has no other test's events."""

import subprocess
import sys
from pathlib import Path

from outside import ROOT


def test_tools_run_as_tasks_all_day(tmp_path):
    checks = Path(__file__).with_name("check_all_day.py")
    options = "-c", ROOT / "tests/pytest.ini", "-p", "no:cacheprovider", "--basetemp", tmp_path
    command = [sys.executable, "-m", "pytest", *options, checks]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, check=False)
    assert (done.returncode, " passed" in done.stdout) == (0, True), done.stdout + done.stderr
