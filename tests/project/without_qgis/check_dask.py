"""The manual's recipe, on a real cluster of two processes."""

import re
import subprocess
import sys
from pathlib import Path

import dask_geopandas
import geopandas
import numpy as np
import pandas as pd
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
        sizes = written.map_partitions(len).compute().tolist()
        assert [size > 0 for size in sizes] == [False, True, False, True, False]
        found = written.compute().astype({"name": frame["name"].dtype})
        assert_geodataframe_equal(found, frame)
