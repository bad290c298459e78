"""Writes what can be told of a user's components without reading their code: a meaning, and a first row."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from pyomo.repn import generate_standard_repn

from taktline.models.formula import Writer

TERMS_SHOWN = 6
"""A longer sum is shown by its first terms and its last."""
LONGEST_TEXT = 60
"""An index, or an expression that is not linear, is cut to this many characters."""


def rule_of(component: Any) -> Callable[..., Any] | None:
    """Give the function that made a component's members, or None if it was given them in another way."""
    rule = getattr(getattr(component, "_rule", None), "_fcn", None)
    return rule if inspect.isfunction(rule) or inspect.ismethod(rule) else None


def meaning_of(component: Any) -> str:
    """Give a component's `doc`, or else its rule's docstring, on one line. It is empty if there is neither."""
    rule = rule_of(component)
    return _one_line(str(getattr(component, "doc", None) or (rule and rule.__doc__) or ""))


def name(writer: Writer, text: str) -> str:
    """Write any text as a name. In LaTeX, a sign that a formula cannot hold becomes a question mark."""
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", text):
        return writer.name(text)
    text = _one_line(text)
    text = text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}..."
    if not writer.latex or (text.isascii() and text.isdigit()):
        return text
    safe = re.sub(r"[^A-Za-z0-9 _#%&${}.,:;+*/=<>()\[\]-]", "?", text)
    return r"\mathrm{" + re.sub(r"([ _#%&${}])", r"\\\1", safe) + "}"


def members(writer: Writer, one: Any) -> str:
    """Write a set by its name or, if it has none, by its first and last members."""
    block = one.parent_block()
    if block is not None and block.component(one.parent_component().local_name) is not None:
        return name(writer, one.name)
    listed = list(one) if one.isfinite() else []
    parts = [name(writer, str(member)) for member in (listed if len(listed) <= 2 else [listed[0], listed[-1]])]
    if len(listed) > 2 or not listed:
        parts.insert(1, _dots(writer))
    return (r"\{%s\}" if writer.latex else "{%s}") % ", ".join(parts)


def row(writer: Writer, constraint: Any) -> str:
    """Write one row with its numbers, and then its index if it has one."""
    try:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ArithmeticError, ValueError):  # Turning the model into arrays will say what is wrong with it.
        return name(writer, str(constraint.expr))
    terms, constant = _terms(writer, body)
    at_most, at_least = (r" \le ", r" \ge ") if writer.latex else (" ≤ ", " ≥ ")
    least, most = (None if limit is None else _number(writer, limit - constant) for limit in (low, high))
    if least is None or most is None:
        text = terms + (f"{at_most}{most}" if most else f"{at_least}{least}" if least else "")
    else:
        text = f"{terms} = {most}" if low == high else at_most.join((least, terms, most))
    if not constraint.parent_component().is_indexed():
        return text
    return f"{text},{writer.words('in the row')}{_member(writer, constraint)}"


def expression(writer: Writer, given: Any) -> str:
    """Write a sum, shortened if it is long."""
    terms, constant = _terms(writer, given)
    if terms == "0" or not constant:
        return _number(writer, constant) if constant else terms
    return f"{terms} {'+' if constant > 0 else _minus(writer)} {_number(writer, abs(constant))}"


def count_terms(given: Any) -> int | None:
    """Count the variables of a linear expression, or give None for any other."""
    linear = _linear(given)
    return None if linear is None else len(linear.linear_vars)


def _linear(given: Any) -> Any:
    try:
        linear = generate_standard_repn(given, quadratic=False)
    except (ArithmeticError, TypeError, ValueError):
        return None
    return linear if linear.is_linear() else None


def _terms(writer: Writer, given: Any) -> tuple[str, float]:
    """Write an expression's terms, and give its constant. One that is not linear is written as Pyomo prints it."""
    if (linear := _linear(given)) is None:
        return name(writer, str(given)), 0
    pairs = list(zip(linear.linear_coefs, linear.linear_vars, strict=True))
    parts = []
    for factor, variable in pairs if len(pairs) <= TERMS_SHOWN else [*pairs[: TERMS_SHOWN - 2], pairs[-1]]:
        size = "" if abs(factor) == 1 else _number(writer, abs(factor)) + (r"\," if writer.latex else " ")
        parts.append(f"{'+' if factor >= 0 else _minus(writer)} {size}{_member(writer, variable)}")
    if len(pairs) > TERMS_SHOWN:
        parts.insert(-1, f"+ {_dots(writer)}")
    return " ".join(parts).removeprefix("+ ") or "0", float(linear.constant)


def _member(writer: Writer, member: Any) -> str:
    """Write one variable or row of a component, with its index."""
    whole = member.parent_component()
    if not whole.is_indexed():
        return name(writer, whole.name)
    index = member.index() if isinstance(member.index(), tuple) else (member.index(),)
    return writer.indexed(name(writer, whole.name), ", ".join(name(writer, str(part)) for part in index))


def _number(writer: Writer, number: float) -> str:
    return _minus(writer) * (number < 0) + f"{abs(float(number)):g}"


def _minus(writer: Writer) -> str:
    return "-" if writer.latex else "−"


def _dots(writer: Writer) -> str:
    return r"\dots" if writer.latex else "…"


def _one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))
