"""Every mutant in the scope, and their order for a seed."""

import difflib
import hashlib
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import ClassVar

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from cosmic_ray.operators.provider import OperatorProvider
from scope import FILES, NAMED, OTHER_FILES, TEXT_FUNCTIONS

# Cosmic Ray has more, such as a shift in place of a sum. Nearly any test kills those, so they would raise the figure.
ARITHMETIC = (*permutations(("Add", "Sub", "Mul", "Div"), 2), ("Pow", "Mul"), ("FloorDiv", "Mul"), ("Mod", "FloorDiv"))
LIBRARY_OPERATORS = (
    *(f"ReplaceBinaryOperator_{a}_{b}" for a, b in (*ARITHMETIC, ("BitAnd", "BitOr"), ("BitOr", "BitAnd"))),
    *(f"ReplaceComparisonOperator_{a}_{b}" for a, b in permutations(("Eq", "NotEq", "Lt", "LtE", "Gt", "GtE"), 2)),
    *(f"ReplaceComparisonOperator_{a}_{b}" for a, b in permutations(("Is", "IsNot"))),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
    *(f"Replace{a}With{b}" for pair in (("True", "False"), ("And", "Or")) for a, b in permutations(pair)),
    "ReplaceBreakWithContinue",
    "ReplaceContinueWithBreak",
    "AddNot",
    "NumberReplacer",
    "ZeroIterationForLoop",
)


class Opposite(Operator):
    """Swaps that Cosmic Ray lacks."""

    PAIRS = (("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("any", "all"), ("+=", "-="), ("*=", "/="))
    SWAPS: ClassVar = {a: b for pair in PAIRS for a, b in permutations(pair)}

    def mutation_positions(self, node):
        if node.type in ("name", "operator") and node.value in self.SWAPS:
            yield node.start_pos, node.end_pos

    def mutate(self, node, index):
        node.value = self.SWAPS[node.value]
        return node

    @classmethod
    def examples(cls):
        return ()


OPERATORS = {name: OperatorProvider()[name]() for name in LIBRARY_OPERATORS} | {"Opposite": Opposite()}


@dataclass(frozen=True)
class Mutant:
    """One change to a file. Its `name` holds while the text of its line does, wherever that line moves."""

    name: str
    file: str
    line: int
    original: str
    operator: str = ""
    occurrence: int = 0

    @property
    def package(self):
        return self.file.split("/")[0]

    @cached_property
    def source(self):
        if self.name in NAMED:
            return self.original.replace(*NAMED[self.name][1:])
        return mutate_code(self.original, OPERATORS[self.operator], self.occurrence)

    @property
    def diff(self):
        lines = difflib.unified_diff(self.original.splitlines(), self.source.splitlines(), n=0, lineterm="")
        return "\n".join(f"    {line[0]} {line[1:].strip()}" for line in list(lines)[3:])


def digest(*parts):
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def named_mutants(root: Path):
    for name, (file, old, _) in NAMED.items():
        original = (root / file).read_text(encoding="utf-8")
        if original.count(old) != 1:
            raise SystemExit(f"{file} no longer holds `{old}` once: restate '{name}' in scope.py.")
        yield Mutant(name, file, original[: original.index(old)].count("\n") + 1, original)


def all_mutants(root: Path):
    files = {path.relative_to(root).as_posix() for pattern in FILES for path in root.glob(pattern)}
    for file in sorted(files - set(OTHER_FILES)):
        original, seen = (root / file).read_text(encoding="utf-8"), Counter()
        nodes, lines = list(ast_nodes(parso.parse(original))), original.split("\n")
        for name, operator in OPERATORS.items():
            places = ((node, start) for node in nodes for start, _ in operator.mutation_positions(node))
            for occurrence, (node, (line, _)) in enumerate(places):
                if not _is_left_out(node, TEXT_FUNCTIONS.get(file, ())):
                    key = (file, lines[line - 1].strip(), name)
                    seen[key] += 1
                    yield Mutant(digest(*key, seen[key]), file, line, original, name, occurrence)


def shuffled(mutants, seed):
    """Order by a hash, so that a change to one file leaves the others' part of a sample as it was."""
    return sorted(mutants, key=lambda mutant: digest(seed, mutant.name))


def _is_left_out(node, text_functions):
    """Whether a node is in a type annotation, or in a function that gives only text."""
    while parent := node.parent:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and parent.type in ("annassign", "tfpdef")):
            return True
        if parent.type == "funcdef" and parent.name.value in text_functions:
            return True
        node = parent
    return False
