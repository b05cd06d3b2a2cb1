"""Budgets that scale with the size: arithmetic on n, which is never run as code."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

from solvers.errors import InputError

_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_FUNCTIONS: dict[str, Any] = {
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "log": math.log,
    "floor": math.floor,
}
_LONGEST = 200


def value_of(formula: str, n: int) -> float:
    """Raises InputError unless it is made of n, numbers, + - * / ^ and the functions above."""

    def value(node: ast.AST) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name("n"):
                return float(n)
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                return float(_FUNCTIONS[name](*map(value, arguments)))
        raise SyntaxError

    try:
        if len(formula) > _LONGEST:
            raise SyntaxError
        result = value(ast.parse(formula.strip().lower().replace("^", "**"), mode="eval").body)
    except (SyntaxError, TypeError):
        raise InputError(
            f"{formula[:40]!r} is not a formula; use n, numbers, + - * / ^, {', '.join(_FUNCTIONS)}"
        ) from None
    except (ArithmeticError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{formula!r} has no value at n = {n}")
    return result
