import os
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

from agreement import enough_are_compared  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 300)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Without QGIS, only the tests in classic, geometry and api can run.
if find_spec("qgis"):
    pytest.register_assert_rewrite("both_routes")
    from qgis_fixtures import blobs_at_any_size, empty_project, provider  # noqa: F401
