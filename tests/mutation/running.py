"""Running tests on a copy of the project, in a forked process that may hold one mutant."""

import contextlib
import fcntl
import gc
import importlib
import importlib.machinery
import json
import os
import resource
import runpy
import shutil
import signal
import sys
import time
import traceback
from collections import defaultdict
from pathlib import Path

import coverage
import pytest
from scope import UNUSED_TESTS

LIBRARIES = (
    "cyclopts geopandas jinja2 matplotlib.figure openpyxl pandas pydantic.main pygam pyproj rasterio rich.console "
    "pydantic.fields scipy.integrate scipy.optimize scipy.stats shapely statsmodels.api"
)
SLOWEST_TEST = 4.0  # seconds of CPU; a slower one is not used
MOST_MEMORY = 6 * 2**30
PYTEST = ["-q", "-x", "--tb=line", "-o", "addopts=", "--import-mode=importlib", "-p", "no:cacheprovider"]


class HarnessError(Exception):
    """Something other than a test went wrong."""


def prepare(root: Path, copy: Path):
    """Copy the project, laid out as it is installed, and load the libraries that each fork would need."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(copy.parent, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)  # held until the command ends
    except BlockingIOError:
        raise HarnessError(f"Another run is using {copy.parent}: give this one its own --work.") from None
    shutil.rmtree(copy, ignore_errors=True)
    places = {name: name for name in ("whitecoat", "tests", "data", "docs")}
    for place, name in (places | {f"whitecoat/{name}": name for name in ("survey", "assessment", "data")}).items():
        shutil.copytree(root / name, copy / place, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(root / "pyproject.toml", copy)
    os.environ.setdefault("WHITECOAT_PUBLIC_DATA", str(root.parent / "shared" / "public"))
    os.environ.update(OPENBLAS_NUM_THREADS="1", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    sys.dont_write_bytecode = False
    for name in LIBRARIES.split():
        importlib.import_module(name)


def in_fork(copy: Path, seconds: int, job, *arguments):
    """Give what a job returns, or None if it used up its CPU time. Its output goes to a log beside the copy."""
    log = copy.with_name("last.log")
    sys.stdout.flush()
    gc.freeze()  # or each fork would spend most of its time collecting the libraries' objects
    if not (child := os.fork()):
        try:
            with log.open("w") as stream:
                os.dup2(stream.fileno(), 1), os.dup2(stream.fileno(), 2)
            for limit, most in (("CPU", seconds), ("AS", MOST_MEMORY), ("CORE", 0)):
                kind = getattr(resource, f"RLIMIT_{limit}")
                resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))
            os.chdir(copy)
            sys.path.insert(0, str(copy))
            _answer(copy, os.getpid()).write_text(json.dumps(job(*arguments)))
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            os._exit(0)
    status, answer = os.waitpid(child, 0)[1], _answer(copy, child)
    if os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGXCPU:
        return None
    if not answer.exists():
        raise HarnessError(f"The run broke, with status {status}:\n{log.read_text()[-3000:]}")
    found = json.loads(answer.read_text())
    answer.unlink()
    return found


def _answer(copy, process):
    return copy / f"answer-{process}.json"


class Tracer:
    """A pytest plugin that times each test, and names the lines that it runs after it."""

    def __init__(self, lines: coverage.Coverage):
        self.lines, self.seconds, self.rests_on, self.slow = lines, {}, {}, []

    def pytest_collectstart(self, collector):
        if isinstance(collector, pytest.Module):
            self.lines.switch_context("module")

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        self.lines.switch_context(fixturedef.argname)
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        # A result that an earlier test left in a cache would hide the lines that made it.
        for module in [module for name, module in sys.modules.items() if name.startswith("whitecoat")]:
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()
        self.lines.switch_context(item.nodeid)
        signal.signal(signal.SIGPROF, lambda *_: self.slow.append(item.nodeid) or pytest.skip("too slow"))
        signal.setitimer(signal.ITIMER_PROF, SLOWEST_TEST)
        start = time.process_time()
        try:
            result = yield
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        self.seconds[item.nodeid] = time.process_time() - start
        self.rests_on[item.nodeid] = ("module", item.nodeid, *item.fixturenames)
        return result


def trace(test_file: str, package: str):
    """Run a test file with no mutant. Give each test's seconds, and the lines of the package's files that it runs."""
    _load(package)
    lines = coverage.Coverage(data_file=None, config_file=False, include=[f"whitecoat/{package}/*"])
    tracer = Tracer(lines)
    lines.start()
    code = pytest.main([*PYTEST, "-k", f"not ({UNUSED_TESTS})", test_file], [tracer])
    lines.stop()
    if code not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        raise HarnessError(f"{test_file} fails with no mutant.")
    data, ran = lines.get_data(), defaultdict(lambda: defaultdict(set))
    for path in data.measured_files():
        file = Path(path).relative_to(Path.cwd() / "whitecoat").as_posix()
        for line, contexts in data.contexts_by_lineno(path).items():
            for context in contexts:
                ran[context][file].add(line)
    tests = {}
    for test, seconds in tracer.seconds.items():
        parts = [ran[context] for context in tracer.rests_on[test]]
        files = {file: sorted(set().union(*(part.get(file, ()) for part in parts))) for file in set().union(*parts)}
        tests[test] = {"seconds": seconds, "lines": files}
    return {"tests": tests, "slow": tracer.slow}


class Judge:
    """A pytest plugin that runs some tests in their given order, and keeps the first failure."""

    def __init__(self, tests):
        self.tests, self.passed, self.failure = tests, 0, None

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in self.tests if test in by_name]

    def pytest_collectreport(self, report):
        if report.failed:  # as where a test file fits a model for all its tests
            self.failure = self.failure or report

    def pytest_runtest_logreport(self, report):
        self.pytest_collectreport(report)
        self.passed += report.passed and report.when == "call"


def judge(file: str, source: str, batches: list[list[str]]):
    """Load a file from other source, and run tests until one fails. Give the outcome, and the test and its error."""
    path, loader = str(Path.cwd() / "whitecoat" / file), importlib.machinery.SourceFileLoader
    usual, loaded = loader.get_code, []

    def get_code(self, name):
        if self.path != path:
            return usual(self, name)
        loaded.append(name)
        return compile(source, path, "exec")

    loader.get_code = get_code
    try:
        _load(file.split("/")[0])
        importlib.import_module(f"whitecoat.{file.removesuffix('.py').replace('/', '.')}".removesuffix(".__init__"))
        runpy.run_path("tests/support/helpers.py")  # it reads the bundled species, before any test
    except Exception:
        if not loaded:
            raise
        return "does not load", "", ""
    if not loaded:
        raise HarnessError(f"{file} was not loaded from the copy.")
    for tests in batches:
        plugin = Judge(tests)
        pytest.main([*PYTEST, *dict.fromkeys(test.split("::")[0] for test in tests)], [plugin])
        if failure := plugin.failure:
            error = failure.longreprtext.strip().splitlines()[-1][:200]
            with contextlib.suppress(AttributeError):
                error = failure.longrepr.reprcrash.message.splitlines()[0][:200]
            return "over the limit" if "MemoryError" in error else "killed", failure.nodeid, error
        if plugin.passed < len(tests):
            raise HarnessError(f"Only {plugin.passed} of {len(tests)} tests ran.")
    return "survived", "", ""


def _load(package):
    module = importlib.import_module(f"whitecoat.{package}")
    if not Path(module.__file__).is_relative_to(Path.cwd()):
        raise HarnessError("The package was not loaded from the copy.")
    for name in dir(module):  # each is loaded on first use, which must not fall in a test
        getattr(module, name)
