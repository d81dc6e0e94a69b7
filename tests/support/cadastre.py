"""A small project of parcels, their owners and some other tables, with relations and forms."""

import sqlite3
from contextlib import closing

from qgis.core import (
    QgsAttributeEditorRelation,
    QgsEditFormConfig,
    QgsEditorWidgetSetup,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRelation,
    QgsVectorLayer,
)

NOTES_ARE_WHOLE = (
    "Only related rows were asked for (RELATED), but every row of “notes” is copied. "
    "The project has no relation for that. If this is meant, name it in WHOLE_TABLES."
)


def table(name, fields, *rows, kind="None", crs="EPSG:25832"):
    """A memory layer. With a `kind` of geometry, each row ends with its WKT."""
    made = QgsVectorLayer(
        f"{kind}?crs={crs}&field=" + "&field=".join(fields.split()), name, "memory"
    )
    for row in rows:
        feature = QgsFeature(made.fields())
        feature.setAttributes(list(row[: made.fields().count()]))
        if kind != "None":
            feature.setGeometry(QgsGeometry.fromWkt(row[-1]))
        assert made.dataProvider().addFeature(feature)
    return made


def relate(child, own, parent, others, name=None):
    relation = QgsRelation()
    relation.setId(name or f"{child.name()}_{own.split()[0]}")
    relation.setName(f"{child.name()} of {parent.name()}")
    relation.setReferencingLayer(child.id())
    relation.setReferencedLayer(parent.id())
    for pair in zip(own.split(), others.split()):
        relation.addFieldPair(*pair)
    assert relation.isValid()
    QgsProject.instance().relationManager().addRelation(relation)
    return relation


def square(x):
    return f"POLYGON(({x} 1,{x + 4} 1,{x + 4} 5,{x} 5,{x} 1))"


def cadastre(folder=None):
    """Parcel 1 lies west of x = 10, parcel 2 across it, and parcel 3 east of it."""
    layers = [
        table(
            "parcels",
            "no:integer use:string",
            (1, "farm", square(1)),
            (2, None, square(8)),
            (3, "wood", square(14)),
            kind="Polygon",
        ),
        table("uses", "code:string title:string", ("farm", "Farm"), ("wood", "Wood")),
        table(
            "titles",
            "n:integer parcel:string owner:integer",
            *[(1, "1", 10), (2, "02", 20), (3, "3", 20), (4, "3", 30), (5, None, 40)],
        ),
        table(
            "owners",
            "n:integer kind:string heir_of:integer",
            *[(10, "person", 50), (20, "firm", None), (30, "person", None)],
            *[(40, "firm", None), (50, "person", 10)],
        ),
        table("kinds", "n:string", ("person",), ("firm",), ("state",)),
        table("scans", "n:integer title:integer", (1, 1), (2, 4), (3, None)),
        table("notes", "n:integer", (1,), (2,)),
    ]
    if folder:
        layers = _packaged(layers, folder / "sources.gpkg")
    QgsProject.instance().addMapLayers(layers)
    made = {own.name(): own for own in layers}
    for child, own, parent, other in (
        ("parcels", "use", "uses", "code"),
        ("titles", "parcel", "parcels", "no"),
        ("titles", "owner", "owners", "n"),
        ("owners", "kind", "kinds", "n"),
        ("owners", "heir_of", "owners", "n"),
        ("scans", "title", "titles", "n"),
    ):
        relate(made[child], own, made[parent], other)
    _add_forms(made)
    return made


def _packaged(layers, path):
    import processing

    processing.run("native:package", {"LAYERS": layers, "OUTPUT": str(path), "SAVE_STYLES": False})
    return [QgsVectorLayer(f"{path}|layername={own.name()}", own.name()) for own in layers]


def _add_forms(made):
    parcels, uses, titles, owners = map(made.get, ("parcels", "uses", "titles", "owners"))
    options = {"Layer": uses.id(), "LayerName": "uses", "LayerSource": uses.source()}
    options |= {"LayerProviderName": uses.providerType(), "Key": "code", "Value": "title"}
    widget = QgsEditorWidgetSetup("ValueRelation", options)
    parcels.setEditorWidgetSetup(parcels.fields().indexOf("use"), widget)
    parcels.setDisplayExpression(f"attribute(get_feature('{uses.id()}', 'code', use), 'title')")
    parcels.setMapTipTemplate("[% aggregate('uses', 'count', code) %]")
    options = {"Relation": "titles_owner", "ReferencedLayerId": owners.id()}
    options |= {"ReferencedLayerName": "owners", "ReferencedLayerDataSource": owners.source()}
    widget = QgsEditorWidgetSetup("RelationReference", options)
    titles.setEditorWidgetSetup(titles.fields().indexOf("owner"), widget)
    form = parcels.editFormConfig()
    form.setLayout(QgsEditFormConfig.EditorLayout.TabLayout)
    relation = QgsProject.instance().relationManager().relation("titles_parcel")
    form.addTab(QgsAttributeEditorRelation(relation, form.invisibleRootContainer()))
    parcels.setEditFormConfig(form)


def stored(path, **columns):
    """Read a column of each named table with SQLite alone."""
    with closing(sqlite3.connect(path)) as database:
        return {
            name: [value for (value,) in database.execute(f'SELECT "{column}" FROM "{name}"')]
            for name, column in columns.items()
        }
