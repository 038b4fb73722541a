"""Finds comparisons in a constraint that Python accepts, but that do not do what they seem to.

They leave no trace when the function runs, so they are looked for in its source.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable
from typing import Any

from wattstack.core.errors import InputError

_QUANTITIES = ("power_mw", "charge_mw", "discharge_mw", "soc_mwh")


def check_comparisons(name: str, function: Callable[..., Any]) -> None:
    """Raises InputError for the first such comparison. A function without source passes."""
    try:
        lines, first_line = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, TypeError, SyntaxError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.stmt | ast.IfExp) and (mistake := _mistake(node)):
            line = first_line + node.lineno - 1
            raise InputError(f"In line {line}, the constraint '{name}' {mistake}")


def _mistake(node: ast.AST) -> str | None:
    match node:
        case ast.Expr(value=ast.Compare()):
            return "compares, but adds nothing. Put `model +=` in front."
        case ast.AugAssign(value=ast.Compare(ops=[ast.NotEq()]) as stated) if _is_planned(stated):
            return "uses `!=`, which is not linear. Use `<=`, `>=` or `==`."
        case ast.AugAssign(value=ast.Compare(ops=[_, _, *_]) as stated) if _is_planned(stated):
            return "chains comparisons, of which Python keeps only one. Add each on its own."
        case ast.If(test=test) | ast.IfExp(test=test) | ast.While(test=test) if _is_planned(test):
            return "tests a quantity that has no value yet. Add a constraint on it instead."
    return None


def _is_planned(expression: ast.expr) -> bool:
    """Whether it holds something like `model.soc_mwh[asset][step]`."""
    for node in ast.walk(expression):
        match node:
            case ast.Subscript(value=ast.Subscript(value=ast.Attribute(attr=quantity))):
                if quantity in _QUANTITIES:
                    return True
    return False
