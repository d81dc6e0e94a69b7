"""What every test has where there is a QGIS: the tools, and a project of its own."""

import gc

import pytest
from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt import sip

import rectclip
from rectclip.algorithms.toolbox.running import route


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app, qgis_processing):
    from processing.gui import Postprocessing

    # As in any script without a window. pytest-qgis's stand-in for one is incomplete.
    Postprocessing.iface = None
    rectclip.register_provider()
    yield qgis_app.processingRegistry().providerById("rectclip")
    # QGIS never frees a failed run's traceback, and a layer that outlives QGIS crashes it.
    for held in gc.get_objects():
        if issubclass(type(held), QgsMapLayer) and not sip.isdeleted(held) and sip.ispyowned(held):
            sip.delete(held)


@pytest.fixture(autouse=True)
def blobs_at_any_size(monkeypatch):
    """So that blobs meet every test's GeoPackage. Features meet all the other layers."""
    monkeypatch.setattr(route, "_WORTH_BLOBS", 0)


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().clear()
