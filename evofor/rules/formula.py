"""Arithmetic formulas, parsed into steps for a stack. No part of one is ever run as Python.

Only operations that IEEE 754 rounds exactly are offered, so a formula gives the same bits on
every machine.
"""

import ast
import math
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from evofor.errors import InputError, suggestion

MAX_LENGTH = 300
FUNCTIONS = ("min", "max", "sqrt")
_OPERATORS = {ast.Add: ("+", 1), ast.Sub: ("-", 1), ast.Mult: ("*", 2), ast.Div: ("/", 2)}
_SIGN, _ATOM = 3, 4  # these bind more tightly than any operator
_TYPESET = str.maketrans("−–×·÷", "--**/")
_OFFER = "use numbers, names, + - * /, brackets, min, max and sqrt"


class Formula(NamedTuple):
    text: str  # the one spelling of all that differ only in case, spaces or needless brackets
    steps: tuple[float | str, ...]  # numbers, names and operations, in postfix order
    binding: int = _ATOM

    def bracketed(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def parse(text: str, names: Sequence[str], similar: Sequence[str] = ()) -> Formula:
    """Parse a formula of `names`. A misspelt name may also be corrected to one of `similar`."""
    plain = " ".join(text.lower().translate(_TYPESET).split())
    if len(plain.replace(" ", "")) > MAX_LENGTH:
        raise InputError(
            f"a formula is limited to {MAX_LENGTH} characters, with numbers written out"
        )
    if "**" in plain or "^" in plain:
        raise InputError("powers differ between machines; write x * x, or sqrt(x)")
    if stray := re.search(r"[^a-z0-9_.,+\-*/() ]", plain):
        raise InputError(f"{stray[0]!r} has no meaning here; {_OFFER}")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(plain, mode="eval").body
        return _convert(tree, names, similar)
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"this is no whole formula; {_OFFER}") from None


def _convert(node: ast.expr, names: Sequence[str], similar: Sequence[str]) -> Formula:
    match node:
        case ast.Constant(value=int() | float() as value):
            if not math.isfinite(number := float(value)):
                raise InputError("one of its numbers is too large")
            return Formula(repr(number).removesuffix(".0"), (number,))
        case ast.Name(id=name) if name in names:
            return Formula(name, (name,))
        case ast.Name(id=name) if name not in FUNCTIONS:
            hint = suggestion(name, [*names, *similar]) or f"; the names are {', '.join(names)}"
            raise InputError(f'unknown name "{name}"{hint}')
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _convert(operand, names, ())
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _convert(operand, names, ())
            return Formula(f"-{inner.bracketed(_SIGN)}", (*inner.steps, "negate"), _SIGN)
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            sign, binding = _OPERATORS[type(operator)]
            first, second = _convert(left, names, ()), _convert(right, names, ())
            # a + (b + c) keeps its brackets, since it rounds differently from a + b + c.
            text = f"{first.bracketed(binding)} {sign} {second.bracketed(binding + 1)}"
            return Formula(text, (*first.steps, *second.steps, sign), binding)
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _call(name, [_convert(argument, names, ()) for argument in arguments])
        case ast.Tuple():
            raise InputError("a comma belongs inside min or max; write decimals as 0.5")
    raise InputError(f"this is no formula; {_OFFER}")


def _call(name: str, arguments: list[Formula]) -> Formula:
    if name not in FUNCTIONS:
        hint = suggestion(name, FUNCTIONS) or f"; the functions are {', '.join(FUNCTIONS)}"
        raise InputError(f'unknown function "{name}"{hint}')
    if name == "sqrt" and len(arguments) != 1:
        raise InputError("sqrt takes one argument")
    if name != "sqrt" and len(arguments) < 2:
        raise InputError(f"{name} takes two arguments or more")
    steps = [step for argument in arguments for step in argument.steps]
    steps += [name] * max(len(arguments) - 1, 1)
    return Formula(f"{name}({', '.join(argument.text for argument in arguments)})", tuple(steps))
