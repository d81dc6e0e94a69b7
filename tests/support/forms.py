"""The kinds of geometry object that the functions take, each from Shapely's and back."""

from importlib.util import find_spec

import shapely

FORMS = {
    "shapely": (lambda g: g, lambda g: g),
    "wkb": (lambda g: shapely.to_wkb(g, flavor="iso"), shapely.from_wkb),
    "ewkb": (lambda g: shapely.to_wkb(shapely.set_srid(g, 7), include_srid=True), shapely.from_wkb),
}
if find_spec("qgis"):
    from layers import from_shapely, to_shapely

    FORMS["qgis"] = from_shapely, to_shapely
