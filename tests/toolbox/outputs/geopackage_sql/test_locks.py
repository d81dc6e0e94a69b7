"""A run between GeoPackages shares its files with whoever else has them open."""

import sqlite3
from contextlib import closing
from threading import Timer

import pytest
from qgis.core import QgsFeature, QgsProcessingException

import both_routes
import foreign
from layers import Log, column, layer, opened, run, saved
from rectclip.algorithms.geometry import engine
from rectclip.algorithms.toolbox.outputs.geopackage_sql import database, output_table, source_table

WINDOW = "0,10,0,10"


def roads(tmp_path):
    rows = [(f"LINESTRING(5 {n % 20},15 5)", {"n": n}) for n in range(400)]
    return foreign.write(tmp_path / "in.gpkg", "GPKG", rows) + "|layername=towns"


def run_directly(log, **values):
    import processing

    results = processing.run("rectclip:cliptoextent", {"EXTENT": WINDOW, **values}, feedback=log)
    assert any(both_routes.DIRECT in line for line in log.lines)
    return [row.values["n"] for row in foreign.read(results["OUTPUT"])]


def test_edits_to_another_layer_are_saved_while_the_source_is_cut(tmp_path, monkeypatch):
    source, clipped, saves = roads(tmp_path), engine.clipped, []
    expected = column(run("cliptoextent", INPUT=source, EXTENT=WINDOW)["OUTPUT"])
    other = saved(layer("POINT(1 1)"), tmp_path / "in.gpkg", "other")

    def after_saving(*given):
        other.startEditing()
        other.addFeature(QgsFeature(other.fields()))
        saves.append(other.commitChanges())
        return clipped(*given)

    monkeypatch.setattr(source_table, "_MOST_ROWS", 128)
    monkeypatch.setattr(engine, "clipped", after_saving)
    assert run_directly(Log(), INPUT=source, OUTPUT=f"{tmp_path}/out.gpkg") == expected
    assert (saves, opened(other.source()).featureCount()) == ([True] * 4, 5)


@pytest.mark.parametrize("lock", ["BEGIN IMMEDIATE", "BEGIN EXCLUSIVE"])
@pytest.mark.parametrize("ending", ["released", "cancelled"])
@pytest.mark.parametrize("step", ["reading", "filling"])
def test_a_lock_is_waited_for(step, ending, lock, tmp_path, monkeypatch):
    source, log, path = roads(tmp_path), Log(), tmp_path / "out.gpkg"
    expected = column(run("cliptoextent", INPUT=source, EXTENT=WINDOW)["OUTPUT"])
    saved(layer("POINT(1 1)"), path, "other")  # A new file would be a draft, which nobody locks.
    owner, name = (output_table, "fill") if step == "filling" else (source_table, "attach")
    lock, real = "BEGIN EXCLUSIVE" if step == "reading" else lock, getattr(owner, name)

    def while_locked(*given):
        monkeypatch.setattr(owner, name, real)
        held = path if step == "filling" else tmp_path / "in.gpkg"
        other = sqlite3.connect(held, isolation_level=None, check_same_thread=False)
        other.execute(lock)
        holders.append(other)
        Timer(0.6, other.rollback if ending == "released" else log.cancel).start()
        return real(*given)

    holders = []
    monkeypatch.setattr(database, "_PATIENCE", 600)
    monkeypatch.setattr(owner, name, while_locked)
    with foreign.time_limit():
        if ending == "released":
            assert run_directly(log, INPUT=source, OUTPUT=f"{path}|layername=cut") == expected
        else:
            with pytest.raises(QgsProcessingException, match=r"^Cancelled"):
                run_directly(log, INPUT=source, OUTPUT=f"{path}|layername=cut")
    with closing(holders[0]):
        assert holders[0].in_transaction == (ending == "cancelled")
