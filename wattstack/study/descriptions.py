"""Reads the docstrings of settings when they are asked for.

pydantic's `use_attribute_docstrings` reads them as each class is defined, which slows every start.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise


def description(settings: type, name: str) -> str | None:
    """The docstring under a setting, in the nearest class whose source declares it."""
    for owner in settings.__mro__:
        if name in (declared := _docstrings(owner.__module__).get(owner.__name__, {})):
            return declared[name]
    return None


@cache
def _docstrings(module: str) -> dict[str, dict[str, str | None]]:
    """By class and annotated attribute. It is empty if the module has no source."""
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (OSError, TypeError):
        return {}
    return {
        block.name: {
            ast.unparse(line.target): _text(following)
            for line, following in pairwise([*block.body, None])
            if isinstance(line, ast.AnnAssign)
        }
        for block in tree.body
        if isinstance(block, ast.ClassDef)
    }


def _text(statement: ast.stmt | None) -> str | None:
    match statement:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return inspect.cleandoc(text)
    return None
