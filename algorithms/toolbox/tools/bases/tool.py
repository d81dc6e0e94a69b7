"""What all tools have in common. A tool declares its names, parameters and `execute`."""

from __future__ import annotations

import traceback
from html import escape
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition as Parameter,
)
from qgis.PyQt.QtGui import QIcon

from ....classic.pacing import interruptible
from ....geometry.shapes.wkb import NestingError
from ...clipping.tally import COUNT_OUTPUTS
from ...common import gdal_errors
from ...common.live_crs import outlasting_threads
from ...common.text import tr
from ...inputs.parameters.arguments import Arguments
from ...inputs.parameters.extent import check_extent
from ...inputs.parameters.inputs import Inputs
from ...inputs.parameters.values import is_given
from ...outputs.format_fixes.losses import cannot_hold
from ...outputs.styling.loading import Result, load, name_after
from ...outputs.targets.target import Values
from ...running.run import ToolRun
from ..help.pages import help_url

ICONS = Path(__file__).parents[4] / "icons"

_COMMON_HELP = tr(
    "Invalid polygons never stop the run and are never skipped, whatever the “invalid features” "
    "setting: they keep the fill that QGIS draws."
)


class Tool:
    """The base of every tool, mixed in before QgsProcessingAlgorithm or one of its subclasses."""

    tool_id: ClassVar[str]
    title: ClassVar[str]
    # Paragraphs of help. The first is also the tooltip.
    about: ClassVar[tuple[str, ...]]
    keeps: ClassVar[str] = tr("Attributes, Z and M are kept. ")
    keywords: ClassVar[str]
    section: ClassVar[tuple[str, str]] = ("clip", tr("Clip and split"))
    # For the name of a loaded result, as in "rivers (clipped)".
    done: ClassVar[str] = tr("clipped")
    # Whether it needs its layers' styles even for a result that is not loaded.
    stores_styles: ClassVar[bool] = False

    def declare(self) -> list[Parameter]:
        raise NotImplementedError

    def execute(self, run: ToolRun) -> Values:
        raise NotImplementedError

    def check(self, arguments: Arguments) -> None:
        """Raise the errors that a dialog should show before it starts the run."""

    def name(self) -> str:
        return self.tool_id

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return self.section[0]

    def group(self) -> str:
        return self.section[1]

    def tags(self) -> list[str]:
        # No tag is common to all, since the locator lists every match in no useful order.
        return self.keywords.split(",")

    def shortDescription(self) -> str:
        return self.about[0]

    def shortHelpString(self) -> str:
        paragraphs = *self.about, self.keeps + _COMMON_HELP
        return "\n".join(escape(text, quote=False) for text in paragraphs)

    def helpUrl(self) -> str:
        return help_url(self.title)

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.tool_id}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> Tool:
        return type(self)()

    def add_declared(self: Any) -> None:
        for parameter in self.declare():
            self.addParameter(parameter)
        for name, title in COUNT_OUTPUTS.items():
            self.addOutput(QgsProcessingOutputNumber(name, title))

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> Any:
        """Say what is wrong with a value, where QGIS would only call it incorrect."""
        try:
            arguments = Arguments(self, parameters, context)
            if is_given(parameters.get("EXTENT"), context):
                check_extent(parameters["EXTENT"], context, arguments.margin())
            self.check(arguments)
        except QgsProcessingException as error:
            return False, str(error)
        return super().checkParameterValues(parameters, context)  # type: ignore[misc]

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Capture the input layers while on the main thread, which the run itself may not be."""
        self.project = getattr(parameters.get("OUTPUT"), "destinationProject", None)
        with_styles = self.stores_styles or self.project is not None
        self._inputs: Inputs | str
        try:
            self._inputs = Inputs(self, parameters, context, with_styles)
        except QgsProcessingException as error:
            self._inputs = str(error)  # Raised from here, it would reach scripts without its text.
        return True

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        try:
            with outlasting_threads():
                return self._process(self.new_run(parameters, context, feedback))
        except (QgsProcessingException, NestingError) as error:
            message = str(error)
        except MemoryError:
            message = tr(
                "There is not enough memory to finish. Write the result to a GeoPackage rather "
                "than a temporary layer, or choose a smaller extent."
            )
        except Exception:
            message = traceback.format_exc()
        # QGIS never frees a traceback. Whatever its frames hold would keep files open for good.
        del self, parameters, context, feedback
        raise QgsProcessingException(message)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        self.present(self._results, context, feedback)
        return self._outputs

    def new_run(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> ToolRun:
        """Return a ToolRun, which takes over the inputs so that their files close when it ends."""
        inputs, self._inputs = self._inputs, tr("The tool has already run")
        if isinstance(inputs, str):
            raise QgsProcessingException(inputs)
        return ToolRun(inputs, Arguments(self, parameters, context), feedback)

    def present(
        self: Any,
        results: list[Result],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        """Name and style a result that will be loaded. This runs in the main thread."""
        for result in results:
            if context.willLoadLayerOnCompletion(result.uri):
                details = context.layerToLoadOnCompletionDetails(result.uri)
                if details.name == self.parameterDefinition("OUTPUT").description():
                    details.name = self._typed_name or name_after(
                        result.layer_name, result.uri, self.done
                    )
                    details.forceName = True
                load(result, details, context)

    def _process(self, run: ToolRun) -> Values:
        def stop_if_cancelled() -> None:
            if run.feedback.isCanceled():
                raise QgsProcessingException(tr("Cancelled before the output was complete"))

        def warn_of_altered_value(cause: str) -> None:
            run.feedback.pushWarning(cannot_hold(cause))

        stop_if_cancelled()
        with interruptible(stop_if_cancelled), gdal_errors.listening(warn_of_altered_value):
            run.opener.protect()
            run.inputs.warn_if_failures_go_unheard(run.feedback)
            with run.opener.cleanup:
                self._outputs = self.execute(run)
        run.feedback.setProgress(100)
        self._results, self._typed_name = (
            run.opener.results,
            run.opener.destination("OUTPUT").layer_name,
        )
        return self._outputs
