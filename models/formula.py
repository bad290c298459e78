"""Reads a constraint's formula from the source of its rule, so that what is shown is what runs."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from typing import Any

_SIGNS = {
    ast.Add: ("+", "+"),
    ast.Sub: ("−", "-"),
    ast.Mult: ("·", r"\cdot"),
    ast.Div: ("/", "/"),
    ast.Mod: ("mod", r"\bmod"),
    ast.BitAnd: ("∩", r"\cap"),
    ast.LtE: ("≤", r"\le"),
    ast.GtE: ("≥", r"\ge"),
    ast.Eq: ("=", "="),
    ast.NotEq: ("≠", r"\ne"),
    ast.Lt: ("<", "<"),
    ast.Gt: (">", ">"),
    ast.In: ("∈", r"\in"),
    ast.NotIn: ("∉", r"\notin"),
    ast.Is: ("=", "="),
}
"""Each operator has a sign in plain text and one in LaTeX."""
_SUM, _PRODUCT, _ATOM = range(3)
"""These say how tightly an expression binds, from the loosest to the tightest."""


class Writer:
    """Writes rules as plain text or as LaTeX, and collects the helper functions and model attributes that they use."""

    def __init__(self, latex: bool) -> None:
        self.latex = latex
        self.helpers = dict[str, Callable[..., Any]]()
        self.attributes = dict[str, None]()
        self._names: dict[str, Any] = {}

    def name(self, text: str) -> str:
        text = text.lstrip("_")
        return text if not self.latex or len(text) == 1 else r"\mathrm{" + text.replace("_", r"\_") + "}"

    def words(self, text: str) -> str:
        return rf"\ \text{{{text}}}\ " if self.latex else f" {text} "

    def sign(self, kind: type[ast.AST]) -> str:
        return f" {_SIGNS[kind][self.latex]} "

    def indexed(self, name: str, index: str) -> str:
        return f"{{{name}}}_{{{index}}}" if self.latex else f"{name}[{index}]"

    def rule(self, function: Callable[..., Any]) -> str:
        """Write the relation or value that a function returns, and then its conditions and local names."""
        self._names = function.__globals__
        definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
        assert isinstance(definition, ast.FunctionDef)
        clauses = list[str]()
        main = ""
        for statement in definition.body:
            match statement:
                case ast.Assign(targets=[target], value=value):
                    clauses.append(self.words("with") + f"{self.write(target)} = {self.write(value)}")
                case ast.If(test=test):
                    clauses.append(self.words("unless") + self.write(test))
                case ast.Return(value=ast.IfExp(test=test, body=body, orelse=ast.Name(id="SKIP"))):
                    main = self.write(body) + "," + self.words("if") + self.write(test)
                case ast.Return(value=ast.IfExp(test=test, body=ast.Name(id="SKIP"), orelse=body)):
                    main = self.write(body) + "," + self.words("unless") + self.write(test)
                case ast.Return(value=ast.expr() as value):
                    main = self.write(value)
        return ",".join([main, *clauses])

    def write(self, node: ast.AST, context: int = _SUM) -> str:
        """Write an expression, in brackets if it binds less tightly than its context needs."""
        text, strength = self._write(node)
        return f"({text})" if strength < context else text

    def _listed(self, nodes: list[ast.expr]) -> str:
        """Write arguments or indices with commas between them, leaving out the model `m`."""
        return ", ".join(self.write(node) for node in nodes if not (isinstance(node, ast.Name) and node.id == "m"))

    def _write(self, node: ast.AST) -> tuple[str, int]:
        """Return an expression's text, and how tightly it binds."""
        match node:
            case ast.Name(id=name) | ast.Constant(value=str(name)):
                return self.name(name), _ATOM
            case ast.Constant(value=value):
                return self.name("none") if value is None else str(value), _ATOM
            case ast.Attribute(value=ast.Attribute() | ast.Subscript() as owner, attr="ub" | "stop" as end):
                return f"{self.name('max' if end == 'ub' else 'beyond')}({self.write(owner)})", _ATOM
            case ast.Attribute(attr=name):
                self.attributes[name] = None
                return self.name(name), _ATOM
            case ast.Subscript(value=value, slice=index):
                indices = index.elts if isinstance(index, ast.Tuple) else [index]
                return self.indexed(self.write(value), self._listed(indices)), _ATOM
            case ast.Tuple(elts=items):
                return f"({self._listed(items)})", _ATOM
            case ast.Set(elts=[ast.Starred(value=value)]):
                return self._write(value)
            case ast.List(elts=items):
                return (r"\{%s\}" if self.latex else "{%s}") % self._listed(items), _ATOM
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as op, right=right):
                return self.write(left) + self.sign(type(op)) + self.write(right, isinstance(op, ast.Sub)), _SUM
            case ast.BinOp(left=left, op=op, right=right):
                return self.write(left, _PRODUCT) + self.sign(type(op)) + self.write(right, _ATOM), _PRODUCT
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self.words("not").lstrip(" ") + self.write(operand, _PRODUCT), _SUM
            case ast.Compare(left=left, ops=[ast.LtE()], comparators=[ast.Set() as right]):
                return self.write(left) + (r" \subseteq " if self.latex else " ⊆ ") + self.write(right), _SUM - 1
            case ast.Compare(left=left, ops=ops, comparators=rights):
                rest = (self.sign(type(op)) + self.write(right) for op, right in zip(ops, rights, strict=True))
                return self.write(left) + "".join(rest), _SUM
            case ast.BoolOp(op=op, values=values):
                return self.words("and" if isinstance(op, ast.And) else "or").join(map(self.write, values)), _SUM
            case ast.IfExp(test=test, body=body, orelse=other):
                first = self.write(body) + self.words("if") + self.write(test)
                return f"({first},{self.words('else')}{self.write(other)})", _ATOM
            case ast.Call():
                return self._call(node)
        raise NotImplementedError(f"no formula is known for `{ast.unparse(node)}`")

    def _call(self, call: ast.Call) -> tuple[str, int]:
        """Write a call. One of our functions that takes the model is noted as a helper, to be written out as well."""
        name = ast.unparse(call.func).rpartition(".")[2]
        total = r"\sum" if self.latex else "Σ"
        match name, call.args:
            case "sum" | "any", [ast.GeneratorExp(elt=term, generators=loops)]:
                parts = [
                    text
                    for loop in loops
                    for text in (
                        self.write(loop.target) + self.sign(ast.In) + self.write(loop.iter),
                        *map(self.write, loop.ifs),
                    )
                ]
                over = ", ".join(parts)
                if name == "any":
                    return self.write(term) + self.words("for some") + over, _SUM
                sigma = f"{total}_{{{over}}} " if self.latex else f"{total}({over}) "
                return sigma + self.write(term, _PRODUCT), _PRODUCT
            case "sum", [ast.Call(func=ast.Attribute(value=variable, attr="values"))]:
                return f"{total} {self.write(variable)}", _PRODUCT
            case "len", [members]:
                return (r"\lvert %s\rvert" if self.latex else "|%s|") % self.write(members), _ATOM
            case "int" | "float", [value]:
                return self._write(value)
        helper = (
            self._names.get(name)
            if isinstance(call.func, ast.Name)
            else getattr(self._names.get(ast.unparse(call.func).partition(".")[0]), name, None)
        )
        if inspect.isfunction(helper) and next(iter(inspect.signature(helper).parameters)) == "m":
            self.helpers.setdefault(name, helper)
        return f"{self.name(name)}({self._listed(call.args)})", _ATOM
