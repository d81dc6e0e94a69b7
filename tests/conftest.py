import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from qgis.core import QgsProject

import rectclip

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 300)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app, qgis_processing):
    rectclip.register_provider()
    yield qgis_app.processingRegistry().providerById("rectclip")
    gc.collect()  # A layer still held by a traceback would crash QGIS as it exits.


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().clear()
