"""Finds which ways an algorithm's conditions have gone, by running a rewritten copy of its file."""

import ast
import inspect
import re
from types import ModuleType

# These are about listeners, rounding and empty input, and no branch of the algorithm.
_ASIDE = re.compile(r"tell|not ring$|_too_close_to_call")
_GUARDS = ("_too_close_to_call", "_region_before_rounding")


class Watched(ast.NodeTransformer):
    """Has the rewritten `module`, and the outcomes of its conditions that are still `missing`."""

    def __init__(self, original):
        self.missing = set()
        tree = ast.fix_missing_locations(self.visit(ast.parse(inspect.getsource(original))))
        self.module = ModuleType(original.__name__)
        vars(self.module).update(__package__=original.__package__, _went=self._went)
        exec(compile(tree, original.__file__, "exec"), vars(self.module))

    def _went(self, condition, value):
        self.missing.discard((condition, bool(value)))
        return value

    def visit_FunctionDef(self, node):
        return node if node.name in _GUARDS else self.generic_visit(node)

    def visit_If(self, node):
        text = ast.unparse(node.test)
        if not (_ASIDE.match(text) or text == "True"):
            condition = f"{node.lineno}:{node.col_offset} {text}"
            self.missing |= {(condition, True), (condition, False)}
            went = ast.Name("_went", ast.Load())
            node.test = ast.Call(went, [ast.Constant(condition), node.test], [])
        return self.generic_visit(node)

    visit_IfExp = visit_While = visit_If
