"""Choosing the tests for a mutant, and keeping what is known between runs."""

import ast
import json
from bisect import bisect
from itertools import accumulate
from pathlib import Path

from mutants import Mutant, digest
from running import SLOWEST_TEST, HarnessError, in_fork, judge, prepare, trace
from scope import UNUSED_TESTS

FAR = 10  # a test that runs nothing in the changed file is ranked as if it took this many times as long
FIRST_BATCH = 0.3  # seconds; most mutants die in these, and the other test files then need not be loaded


class Bench:
    """A package's tests. What is known of one holds until its file, the package or the tests' support changes."""

    def __init__(self, copy: Path, package: str, seconds: float):
        self.copy, self.seconds, self.tests, self.slow, self.versions = copy, seconds, {}, [], {}
        shared = [*(copy / "whitecoat" / package).rglob("*.py"), *copy.glob("tests/support/*.py")]
        version = digest(*(path.read_bytes() for path in sorted([*shared, copy / "tests" / "conftest.py"])))
        self.folder = copy.with_name(f"{package}-{version}")
        self.folder.mkdir(exist_ok=True)
        for path in sorted((copy / "tests" / package).rglob("test_*.py")):
            file = path.relative_to(copy).as_posix()
            self.versions[file] = digest(file, path.read_bytes(), UNUSED_TESTS, SLOWEST_TEST)
            if not (found := self._read(self.versions[file])):
                print(f"Running {file} with no mutant")
                if not (found := in_fork(copy, 900, trace, file, package)):
                    raise HarnessError(f"{file} did not end with no mutant.")
                self._write(self.versions[file], found)
            self.tests |= found["tests"]
            self.slow += found["slow"]

    def outcome(self, mutant: Mutant):
        """Give the outcome, and the test that failed with its error. Tests that it has passed are not run again."""
        known = self._read(digest(mutant.name, mutant.source)) or {"outcome": [""], "passed": [], "killer": ""}
        if known["outcome"][0] == "killed" and known["killer"] == self._version(known["outcome"][1]):
            return known["outcome"]
        tests = [test for test in self._tests_for(mutant) if self._version(test) not in known["passed"]]
        if tests or known["outcome"][0] != "survived":
            known["outcome"] = self._run(mutant.file, mutant.source, tests)
            if known["outcome"][0] == "survived":
                known["passed"] += map(self._version, tests)
            known["killer"] = self._version(known["outcome"][1])
            self._write(digest(mutant.name, mutant.source), known)
        return known["outcome"]

    def check(self, mutant: Mutant):
        """Put a mutant's file through the same steps unchanged, which must pass."""
        if (outcome := self._run(mutant.file, mutant.original, self._tests_for(mutant)))[0] != "survived":
            raise HarnessError(f"With no change to {mutant.file}: {' '.join(outcome)}")

    def _run(self, file, source, tests):
        spent = list(accumulate(self.tests[test]["seconds"] for test in tests))
        first = max(bisect(spent, FIRST_BATCH), 1)
        batches = [batch for batch in (tests[:first], tests[first:]) if batch]
        limit = round(20 + 3 * max(spent, default=0))
        return in_fork(self.copy, limit, judge, file, source, batches) or ["over the limit", "", ""]

    def _tests_for(self, mutant: Mutant):
        """Give the tests that run the changed line, quickest first, as far as the time for one mutant goes."""
        ran = {test: set(found["lines"].get(mutant.file, ())) for test, found in self.tests.items()}
        if statement := _statement_in_function(mutant):
            tests = [test for test in ran if mutant.line in ran[test]] or [t for t in ran if ran[t] & statement]
        else:  # a constant or a default, which any test may rest on
            tests = list(ran)
        tests.sort(key=lambda test: self.tests[test]["seconds"] * (1 if ran[test] else FAR))
        return tests[: bisect(list(accumulate(self.tests[test]["seconds"] for test in tests)), self.seconds)]

    def _version(self, test):
        return digest(test, self.versions.get(test.split("::")[0]))

    def _read(self, name):
        path = self.folder / f"{name}.json"
        return json.loads(path.read_text()) if path.exists() else None

    def _write(self, name, content):
        (self.folder / "part").write_text(json.dumps(content))
        (self.folder / "part").replace(self.folder / f"{name}.json")


def benches(root: Path, work: Path, packages, seconds: float):
    prepare(root, work / "copy")
    return {package: Bench(work / "copy", package, seconds) for package in packages}


def _statement_in_function(mutant: Mutant):
    """Give the lines of the innermost statement that holds the change, if that is in the body of a function."""
    statements = [
        node
        for node in ast.walk(ast.parse(mutant.original))
        if isinstance(node, ast.stmt) and node.lineno <= mutant.line <= node.end_lineno
    ]
    if any(isinstance(node, ast.FunctionDef) for node in statements[:-1]):
        return set(range(statements[-1].lineno, statements[-1].end_lineno + 1))
    return None
