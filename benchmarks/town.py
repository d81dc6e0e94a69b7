"""A made-up town, 20 km square in EPSG:25832, with the small features that most layers hold."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely
from osgeo import gdal, ogr

CRS = 25832
WEST, SOUTH, SIDE = 500_000.0, 5_500_000.0, 20_000.0
FIELDS = {
    "name": ogr.OFTString,
    "use": ogr.OFTString,
    "year": ogr.OFTInteger,
    "height": ogr.OFTReal,
    "ref": ogr.OFTInteger64,
    "surveyed": ogr.OFTDate,
}

_CORNER = complex(WEST, SOUTH)
_BOX = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
_ELL = np.array([-1 - 1j, 1 - 1j, 1 - 0.2j, -0.2j, 1j, -1 + 1j]) / 2
_PIXELS = 1000


def attributes(number: int) -> tuple:
    use = ("home", "shop", "farm")[number % 3]
    return (
        f"Straße {number % 977}",
        use,
        1900 + number % 120,
        number % 300 / 10,
        10**12 + number,
        "2020-05-17",
    )


def addresses(chance: np.random.Generator) -> np.ndarray:
    return shapely.points(_centimetres(_sites(chance, 300_000)))


def buildings(chance: np.random.Generator) -> Iterator[shapely.Polygon]:
    """Two in five are L-shaped, and one in twenty has a courtyard."""
    plans = [_ELL], [_BOX], [_BOX, 0.4 * _BOX[::-1]]
    for site in _sites(chance, 200_000):
        plan = plans[np.searchsorted((0.4, 0.95), chance.random())]
        placing = chance.uniform(8, 30) * np.exp(2j * np.pi * chance.random())
        shell, *holes = (_centimetres(site + placing * ring) for ring in plan)
        yield shapely.Polygon(shell, holes)


def roads(chance: np.random.Generator) -> Iterator[shapely.LineString]:
    """Each winds through 2 to 30 vertices, 8 to 40 m apart."""
    for site in _sites(chance, 60_000):
        bends = chance.normal(0, 0.2, chance.integers(2, 31))
        steps = chance.uniform(8, 40) * np.exp(1j * (2 * np.pi * chance.random() + bends.cumsum()))
        yield shapely.LineString(_centimetres(site + steps.cumsum()))


def parcels(chance: np.random.Generator) -> np.ndarray:
    """Voronoi cells that fill the square, with their shared borders made wavy."""
    square = shapely.box(WEST, SOUTH, WEST + SIDE, SOUTH + SIDE)
    seeds = shapely.multipoints(_centimetres(_sites(chance, 40_000)))
    plots = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=square)) & square
    plots = shapely.transform(
        shapely.segmentize(plots, 15), lambda xy: xy + 2 * np.sin(xy[:, ::-1] / 9)
    )
    x, y = shapely.get_coordinates(shapely.centroid(plots)).T
    return _valid(plots[_file_order(x + 1j * y)])


def landcover(chance: np.random.Generator) -> np.ndarray:
    """Four classes traced from a 20 m raster: staircases on round numbers, touching at corners."""
    waves = np.hypot(np.fft.fftfreq(_PIXELS)[:, None], np.fft.rfftfreq(_PIXELS))
    noise = np.fft.rfft2(chance.normal(size=(_PIXELS, _PIXELS)))
    smooth = np.fft.irfft2(noise * np.exp(-((waves / 0.08) ** 2)))
    classes = np.digitize(smooth, np.array([-0.8, 0, 0.8]) * smooth.std()).astype(np.uint8)
    image = gdal.GetDriverByName("MEM").Create("", _PIXELS, _PIXELS)
    image.SetGeoTransform((WEST, SIDE / _PIXELS, 0, SOUTH + SIDE, 0, -SIDE / _PIXELS))
    image.WriteRaster(0, 0, _PIXELS, _PIXELS, classes.tobytes())
    store = ogr.GetDriverByName("GPKG").CreateDataSource("/vsimem/landcover.gpkg")
    patches = store.CreateLayer("patches")
    store.StartTransaction()
    gdal.Polygonize(image.GetRasterBand(1), None, patches, -1)
    store.CommitTransaction()
    return _valid(shapely.from_wkb([bytes(row.geometry().ExportToWkb()) for row in patches]))


LAYERS = {make.__name__: make for make in (addresses, buildings, roads, parcels, landcover)}


def arcs(chance: np.random.Generator) -> Iterator[str]:
    """The parcels as the WKT of curved types. In one of five, the first edge is an arc."""
    for number, parcel in enumerate(parcels(chance)):
        start, end, *rest = shapely.get_coordinates(parcel.exterior) @ (1, 1j)
        ring = _text([start, end, *rest])
        if number % 5 == 0:
            arc = _text([start, (start + end) / 2 + 0.02j * (end - start), end])
            ring = f"COMPOUNDCURVE(CIRCULARSTRING{arc},{_text([end, *rest])})"
        yield f"MULTISURFACE(CURVEPOLYGON({ring}))"


def houses(chance: np.random.Generator) -> Iterator[shapely.MultiPolygon]:
    """Boxes with a floor, four walls and a roof."""
    for site in _sites(chance, 50_000):
        placing = chance.uniform(8, 30) * np.exp(2j * np.pi * chance.random())
        plan = _centimetres(site + placing * _BOX)
        floor, roof = (np.column_stack([plan, [z] * 4]) for z in (100, 106.5))
        walls = ([floor[n - 1], floor[n], roof[n], roof[n - 1]] for n in range(4))
        yield shapely.MultiPolygon(list(map(shapely.Polygon, [floor[::-1], *walls, roof])))


def _text(places: list[complex]) -> str:
    return f"({','.join(f'{place.real} {place.imag}' for place in places)})"


def _sites(chance: np.random.Generator, count: int) -> np.ndarray:
    sites = _CORNER + chance.uniform(0, SIDE, count) + 1j * chance.uniform(0, SIDE, count)
    return sites[_file_order(sites)]


def _file_order(sites: np.ndarray) -> np.ndarray:
    """In strips of 500 m, so that neighbours in the file are neighbours on the map."""
    return np.lexsort((sites.real, sites.imag // 500))


def _centimetres(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag]).round(2)


def _valid(polygons: np.ndarray) -> np.ndarray:
    return polygons[shapely.is_valid(polygons)]
