"""Takes a parameter's value out of the wrappers that dialogs and models put it in."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)


def plain_value(value: Any, context: QgsProcessingContext) -> Any:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    return value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def as_layer(value: Any, context: QgsProcessingContext) -> QgsMapLayer | None:
    value = plain_value(value, context)
    if isinstance(value, str):
        return QgsProcessingUtils.mapLayerFromString(value, context)
    return value if isinstance(value, QgsMapLayer) else None


def is_given(value: Any, context: QgsProcessingContext) -> bool:
    value = plain_value(value, context)
    # A NULL from an expression is false. So is a layer with no features, yet that was given.
    return isinstance(value, QgsMapLayer) or bool(value)
