from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

from agreement import enough_are_compared  # noqa: F401
from strength import EXAMPLES, sampled

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=EXAMPLES,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Without QGIS, only the tests in classic, geometry and api can run.
if find_spec("qgis"):
    pytest.register_assert_rewrite("both_routes")
    from qgis_fixtures import blobs_at_any_size, empty_project, provider  # noqa: F401


def pytest_addoption(parser):
    parser.addoption("--sample", action="store_true", help="run only a few of each test's cases")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("sample"):
        kept = sampled([item for item in items if not item.get_closest_marker("slow")])
        config.hook.pytest_deselected(items=list(set(items) - set(kept)))
        items[:] = kept
