"""Dask-GeoPandas frames, and the manual's recipe on a real cluster of two processes."""

import re
import subprocess
import sys
from pathlib import Path

import dask.dataframe
import dask_geopandas
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import rectclip

MANUAL = Path(__file__).resolve().parents[3] / "docs/scripting.md"
WINDOW = (503_000, 5_503_000, 517_000, 5_517_000)


def test_the_recipe_gives_the_same_rows_as_one_process(tmp_path):
    chance = np.random.default_rng(1)
    x, y = np.sort(chance.uniform(500_000, 520_000, 2000)), chance.uniform(5.5e6, 5.52e6, 2000)
    columns = {"name": [f"Straße {n}" for n in range(2000)], "year": chance.integers(0, 99, 2000)}
    town = geopandas.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 150, y + 90), crs=25832)
    town.index = pd.Index(np.arange(2000) * 3, name="key")
    # The first and last lie outside the window, and one has no rows to begin with.
    bounds = [0, 100, 700, 700, 1900, 2000]
    (tmp_path / "buildings.parquet").mkdir()
    for number, (first, stop) in enumerate(zip(bounds, bounds[1:])):
        town.iloc[first:stop].to_parquet(tmp_path / f"buildings.parquet/part.{number}.parquet")

    (recipe,) = re.findall(r"```python\n(import dask.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    (tmp_path / "recipe.py").write_text(recipe, "utf-8")
    subprocess.run([sys.executable, "recipe.py"], cwd=tmp_path, check=True, timeout=200)

    expected = {"clipped": rectclip.clip(town, WINDOW), "pieces": rectclip.split(town, WINDOW, 250)}
    assert len(expected["pieces"]) > len(expected["clipped"]) > 500
    for name, frame in expected.items():
        written = dask_geopandas.read_parquet(tmp_path / f"{name}.parquet")
        assert sum(size > 0 for size in written.map_partitions(len).compute()) == 2
        found = written.compute().astype({"name": frame["name"].dtype})
        assert_geodataframe_equal(found, frame)


CALLS = {
    "clip": lambda frame: rectclip.clip(frame, (25, 0, 55, 5)),
    "clip by name": lambda frame: rectclip.clip(frame, (25, 0, 55, 5), "maillot"),
    "erase": lambda frame: rectclip.erase(frame, (25, 0, 55, 5)),
    "split": lambda frame: rectclip.split(frame, (25, 0, 55, 5), 4),
    "split with overlap": lambda frame: rectclip.split(frame, (25, 0, 55, 5), 4, overlap=7),
    "split all": lambda frame: rectclip.split(frame, None, 7),
    "clip beside": lambda frame: rectclip.clip(frame, (0, 50, 5, 55)),
    "split beside": lambda frame: rectclip.split(frame, (0, 50, 5, 55), 1),
}
# The partitions that each has to read. They are 20 wide.
NEEDED = {"erase": range(5), "split all": range(5), "split with overlap": range(4)}
NEEDED |= {"clip beside": [], "split beside": []}
reads = []


def row_of_boxes():
    x = np.arange(0, 100, 10)
    return geopandas.GeoDataFrame({"n": x}, geometry=shapely.box(x, 1, x + 9, 8), crs=25832)


def read(number):
    reads.append(number)
    return row_of_boxes().iloc[2 * number : 2 * number + 2]


@pytest.mark.parametrize("knows_where", [False, True])
@pytest.mark.parametrize("name", CALLS)
def test_a_dask_frame_gives_one_lazily(name, knows_where):
    whole = row_of_boxes()
    frame = dask.dataframe.from_map(read, range(5), meta=whole.head(0))
    if knows_where:
        frame.calculate_spatial_partitions()
    reads.clear()
    result = CALLS[name](frame)
    assert (type(result), reads) == (dask_geopandas.GeoDataFrame, [])
    assert_geodataframe_equal(result.compute(scheduler="sync"), CALLS[name](whole))
    assert set(reads) == set(NEEDED.get(name, [1, 2]) if knows_where else range(5))
    if result.spatial_partitions is not None:
        for outline, part in zip(result.spatial_partitions, result.partitions, strict=True):
            assert part.compute().within(outline).all()


def test_two_calls_on_one_frame_are_not_taken_for_the_same():
    frame = dask_geopandas.from_geopandas(row_of_boxes(), npartitions=2)
    one, other = dask.compute(*(rectclip.clip(frame, (0, 0, east, 9)) for east in (15, 45)))
    assert (len(one), len(other)) == (2, 5)


def test_mistakes_show_before_anything_is_computed():
    frame = dask_geopandas.from_geopandas(row_of_boxes(), npartitions=2)
    with pytest.raises(ValueError, match="Unknown method"):
        rectclip.clip(frame, WINDOW, "fastest")
    for other in frame.geometry, frame[["n"]]:
        with pytest.raises(TypeError, match="give a GeoDataFrame of Dask-GeoPandas"):
            rectclip.clip(other, WINDOW)


@pytest.mark.parametrize("name", ["clip", "erase", "split all"])
def test_a_frame_that_was_shuffled(name):
    frame = dask_geopandas.from_geopandas(row_of_boxes(), npartitions=3).shuffle("n")
    found = CALLS[name](frame).compute().sort_index(kind="stable")
    assert_geodataframe_equal(found, CALLS[name](row_of_boxes()))
