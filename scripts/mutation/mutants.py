"""The mutants of the functions and constants that hold a proof.

They come from mutmut's operators, and from some of ours: mutmut never drops a term, a factor or a condition, which is
how a proof is most often weakened. Its operators that only put None somewhere, or change a text, are left out.
"""

import ast
import gc
import sys
from collections.abc import Iterator
from os.path import commonprefix
from pathlib import Path
from typing import NamedTuple

import libcst as cst
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

_FROM_MUTMUT = {
    "number",
    "name",
    "assignment.augmented",
    "operator.unary",
    "keyword",
    "operator",
    "match",
    "if_expression",
}
_OPPOSITES = {"min": "max", "all": "any", "upper": "lower", "abs_upper": "abs_lower"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}
_CONTEXT = 14


class Mutant(NamedTuple):
    """`owner` is a function, a method such as `Patch._size`, or a constant, and `source` is its whole mutated text."""

    path: Path
    owner: str
    line: int
    before: str
    after: str
    source: str

    @property
    def change(self) -> str:
        """As `owner: x [+ 1 → - 1] < y`, with a little of the line on either side."""
        start = len(commonprefix([self.before, self.after]))
        old, new = self.before[start:], self.after[start:]
        end = len(commonprefix([old[::-1], new[::-1]]))
        head, tail = self.before[:start][-_CONTEXT:], old[len(old) - end :][:_CONTEXT]
        return f"{self.owner}: {head}[{old[: len(old) - end]} → {new[: len(new) - end]}]{tail}"


def _our_mutations(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    if isinstance(node, cst.BooleanOperation) or (
        isinstance(node, cst.BinaryOperation) and isinstance(node.operator, cst.Add | cst.Subtract | cst.Multiply)
    ):
        for side in (node.left, node.right):
            yield side.with_changes(lpar=[*node.lpar, *side.lpar], rpar=[*side.rpar, *node.rpar])
    elif isinstance(node, cst.If):
        yield from (node.with_changes(test=cst.Name(truth)) for truth in ("True", "False"))
    elif (
        isinstance(node, cst.AugAssign | cst.Assert) or isinstance(node, cst.Expr) and isinstance(node.value, cst.Call)
    ):
        yield cst.Pass()
    elif isinstance(node, cst.Name) and node.value in _OPPOSITES:
        yield cst.Name(_OPPOSITES[node.value])
    elif isinstance(node, cst.Call) and isinstance(node.func, cst.Name) and node.func.value == "abs":
        yield node.args[0].value.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])


def _mutations(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    for kind, name, operator in mutation_operators:
        if name in _FROM_MUTMUT and isinstance(node, kind):
            yield from operator(node)
    yield from _our_mutations(node)


def _nodes(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    """All but types, decorators and the messages of errors."""
    if not isinstance(node, cst.Annotation | cst.Decorator | cst.Raise):
        yield node
        for child in node.children:
            yield from _nodes(child)


def _definitions(body: list[ast.stmt], prefix: str = "") -> Iterator[tuple[str, ast.stmt]]:
    for statement in body:
        if isinstance(statement, ast.ClassDef):
            yield from _definitions(statement.body, f"{statement.name}.")
        elif isinstance(statement, ast.FunctionDef):
            yield prefix + statement.name, statement
        elif isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Name):
            yield prefix + statement.targets[0].id, statement


def mutants_of(path: Path, owners: list[str]) -> Iterator[Mutant]:
    text = path.read_text("utf-8")
    definitions, lines = dict(_definitions(ast.parse(text).body)), text.splitlines()
    for owner in owners:
        first, last = definitions[owner].lineno, definitions[owner].end_lineno
        own = lines[first - 1 : last]
        header = "class _:\n" * ("." in owner)  # A method is parsed with its indentation.
        wrapper = MetadataWrapper(cst.parse_module(header + "\n".join(own) + "\n"))
        positions, seen = wrapper.resolve(PositionProvider), {wrapper.module.code}
        for node in _nodes(wrapper.module):
            for replacement in _mutations(node):
                if (source := wrapper.module.deep_replace(node, replacement).code) not in seen:
                    seen.add(source)
                    at = positions[node].start.line - 1
                    before, after = (code.splitlines()[at].strip() for code in (wrapper.module.code, source))
                    yield Mutant(path, owner, first + at - bool(header), before, after, source)


def install(mutant: Mutant) -> None:
    """Change the loaded module. A function keeps its identity, so that whoever imported it sees the change."""
    module = next(module for module in sys.modules.values() if getattr(module, "__file__", None) == str(mutant.path))
    code = compile("from __future__ import annotations\n" + mutant.source, "mutant", "exec")
    if mutant.owner.isupper():
        exec(code, vars(module))
        return
    exec(code, scope := dict(vars(module)))
    new = (vars(scope["_"]) if "." in mutant.owner else scope)[mutant.owner.split(".")[-1]]
    name = str(mutant.path), mutant.owner
    functions = (found for found in gc.get_objects() if type(found) is type(install))
    old = next(f for f in functions if (f.__code__.co_filename, f.__code__.co_qualname) == name)
    old.__code__, old.__defaults__ = new.__code__, new.__defaults__
