"""The command line. A command loads its settings and its work only when it is chosen, so that each starts quickly."""

from __future__ import annotations

import atexit
import gc
import os
import re
import sys
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import App, CycloptsError, Parameter

from . import options as settings
from .errors import FitError, InputError
from .options import KEY_JOINT, NEEDED, OUTPUT_GROUP, Scrutiny
from .report.symbols import spell_out_on_streams
from .version import __version__

if TYPE_CHECKING:
    from .results import Results

FLAT = Parameter(name="*")
LONG_COMMANDS = {"marks", "images", "simulate", "trials", "validate", "benchmark"}
Command = Callable[..., Any]
COMMANDS: dict[str, tuple[float, Command]] = {}  # each with its place in --help


@Parameter(name="*", group=OUTPUT_GROUP)
@dataclass(frozen=True, kw_only=True)
class Output:
    """Where results go.

    Parameters
    ----------
    json
        Print the results as JSON, and nothing else, on standard output.
    out
        A folder for the report, tables, figures and results.json.
    docx
        Write the report for Word too, as report.docx in that folder.
    """

    json: bool = False
    out: Path | None = None
    docx: bool = False

    def __post_init__(self) -> None:
        """Try the folder now, before the work."""
        if self.out or self.docx:
            from .outputs.destination import ready_folder

            object.__setattr__(self, "out", ready_folder(self.out, self.docx))


@Parameter(name="*", group=OUTPUT_GROUP)
@dataclass(frozen=True, kw_only=True)
class ProjectOutput(Output):
    __doc__ = Output.__doc__

    def __post_init__(self) -> None:
        """The project file may yet name the folder."""


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which checks to run.

    Parameters
    ----------
    data
        The folder in which 'whitecoat fetch' was run, or one that holds the fetched files.
    slow
        Run the parts that take minutes too.
    only
        Run only these parts.
    """

    data: Path = Path()
    slow: bool = False
    only: tuple[str, ...] = ()


def _command(place: float) -> Callable[[Command], Command]:
    def enter(function: Command) -> Command:
        COMMANDS[function.__name__] = place, function
        return function

    return enter


def _keywords(options: object) -> dict[str, Any]:
    return vars(options) if options else {}


def _tell(text: str) -> None:
    print(text, file=sys.stderr)


def _tell_findings(findings: Sequence[Any]) -> None:
    from .findings import spelt_out

    for line in dict.fromkeys(map(spelt_out, findings)):
        _tell(line)


def _deliver(results: Results, output: Output) -> None:
    from .report.terminal import as_text

    _tell_findings(results.body.findings)
    written, replaced = results._save(output.out, output.docx) if output.out else (None, "")
    print(results.to_json() if output.json else as_text(results._report()))
    if replaced:
        _tell(f"Warning: {replaced}")
    if written:
        _tell(f"The report is {written}")


@_command(0)
def demo(*, options: Annotated[Scrutiny, FLAT] = Scrutiny(), output: Output = Output()) -> None:
    """Run the published 2012 survey, and the whole chain on simulated data."""
    from .jobs.demo import run_demo

    _deliver(run_demo(**_keywords(options)), output)


@_command(1)
def init(folder: Path, /, *, example: str | None = None) -> None:
    """Start a project: a commented project file with template tables, or a copy of an example.

    Parameters
    ----------
    folder
        The folder to write.
    example
        greenland-sea-2012, greenland-sea-2018 or simulated.
    """
    from .jobs.init import init_project, other_projects

    path = init_project(folder, example)
    projects = [path, *sorted(folder / name for name in other_projects(example))]
    runs = " and ".join(f"whitecoat run {project}" for project in projects)
    _tell(f"Wrote {path}. Next: {'' if example else 'fill in the tables, then '}{runs}")


@_command(2)
def check(
    target: Annotated[str, NEEDED],
    /,
    *,
    options: Annotated[settings.SurveyOptions | None, FLAT] = None,
    json: Annotated[bool, Parameter(group=OUTPUT_GROUP)] = False,
    out: Annotated[Path | None, Parameter(group=OUTPUT_GROUP)] = None,
) -> int:
    """List every problem and finding in a project, a table of counts or a stock, without running it.

    Parameters
    ----------
    target
        A project file, a photo or transect table, or a stock.
    json
        Print the findings as JSON.
    out
        A folder for design.png, a drawing of the survey's strata and repeats.
    """
    from .jobs.check import check

    findings = check(target, **_keywords(options))
    print(findings.to_json() if json else findings)
    if out and (findings.design or not findings.problems):
        _tell(f"The design is drawn in {findings.save(out)}")
    return 2 if findings.problems else 0


@_command(3)
def survey(
    counts: Annotated[str, NEEDED],
    /,
    *,
    options: Annotated[settings.SurveyOptions | None, FLAT] = None,
    output: Output = Output(),
) -> None:
    """Estimate pup production and its SE from counts.

    Example: whitecoat survey photos.csv --spacing 3nm --camera ultracam-xp --staging staging.csv --date 2012-03-28

    Parameters
    ----------
    counts
        A photo table or a transect table.
    """
    from .jobs.survey import estimate_pups

    _deliver(estimate_pups(counts, **_keywords(options)), output)


@_command(4)
def readers(
    counts: Annotated[str, NEEDED],
    /,
    *,
    options: Annotated[settings.ReadersOptions | None, FLAT] = None,
    output: Output = Output(),
) -> None:
    """Review the readers: bias, drift, the cost to the estimate, and what to read again.

    Parameters
    ----------
    counts
        A photo table.
    """
    from .jobs.readers import review_readers

    _deliver(review_readers(counts, **_keywords(options)), output)


@_command(4.1)
def marks(
    *files: str, options: Annotated[settings.MarksOptions | None, FLAT] = None, output: Output = Output()
) -> None:
    """Turn readers' marks into photo counts, and review the disputed ones.

    Parameters
    ----------
    files
        Files or folders of marks: tables, map layers, VIAME, DotDotGoose, ImageJ, COCO or YOLO. NAME=FILE names a
        file's reader.
    """
    from .jobs.marks import count_marks

    _deliver(count_marks(*files, **_keywords(options)), output)


@_command(4.2)
def images(
    folder: str, /, *, options: Annotated[settings.ImageOptions | None, FLAT] = None, output: Output = Output()
) -> None:
    """Measure the true area and overlap of orthophotos.

    Parameters
    ----------
    folder
        A folder of frames: TIFF, JPEG or PNG.
    """
    from .jobs.images import measure_images

    _deliver(measure_images(folder, **_keywords(options)), output)


@_command(5)
def assess(
    stock: Annotated[str, NEEDED],
    /,
    *,
    options: Annotated[settings.AssessOptions | None, FLAT] = None,
    output: Output = Output(),
) -> None:
    """Fit a population model, and give abundance and catch options.

    Example: whitecoat assess my-stock --survey survey/results.json --pup-share 0.6 --out advice

    Parameters
    ----------
    stock
        A folder of tables (ours or the working group's), a workbook, or the name of a bundled stock.
    """
    from .jobs.assess import assess

    _deliver(assess(stock, **_keywords(options)), output)


@_command(5.1)
def compare(
    stock: Annotated[str, NEEDED],
    /,
    *,
    models: Annotated[str, NEEDED] = "ices,dfo2016,roff-bowen",
    options: Annotated[settings.AssessOptions | None, FLAT] = None,
    output: Output = Output(),
) -> None:
    """Set several population models side by side on one stock.

    Parameters
    ----------
    stock
        As for assess.
    models
        Any of ices, state-space, dfo2016, roff-bowen and ipm.
    """
    from .jobs.compare import compare

    _deliver(compare(stock, models, **_keywords(options)), output)


@_command(6)
def run(
    project: Path = Path("project.toml"),
    /,
    *,
    options: Annotated[Scrutiny, FLAT] = Scrutiny(),
    output: ProjectOutput = ProjectOutput(),
) -> None:
    """Run a project file, from photos to catch options.

    Parameters
    ----------
    project
        The project file. Results go to its own 'out' folder, unless --out names another.
    """
    from .inputs.project import project_output
    from .jobs.chain import run

    out, docx = project_output(project, output.out, output.docx)
    ready = Output(json=output.json, out=out, docx=docx)
    _deliver(run(project, **_keywords(options)), ready)


@_command(7)
def fetch(
    name: str,
    /,
    *,
    out: Path | None = None,
    source: Annotated[Path | None, Parameter(name="--from")] = None,
    mirror: str | None = None,
) -> None:
    """Download public data, check it, and write a project for it.

    Parameters
    ----------
    name
        greenland-sea or northwest-atlantic.
    out
        The folder to write. By default a new one, named as the data.
    source
        Take the files from this folder, or this one file such as nlci.rda, and not from the internet.
    mirror
        The address of a server that stands in for GitHub's raw files.
    """
    from .jobs.fetch import fetch_data

    path = fetch_data(name, out or Path(name), source, mirror, _tell)
    _tell(f"The project is {path}. Next: whitecoat run {path}")


@_command(8)
def simulate(*, options: Annotated[settings.SimulateOptions | None, FLAT] = None, output: Output = Output()) -> None:
    """Test the estimators on simulated surveys, or plan the next survey. With --out, a stopped run resumes."""
    from .jobs.simulate import simulate

    _deliver(simulate(resume=output.out, **_keywords(options)), output)


@_command(9)
def trials(
    stock: str | None = None,
    /,
    *,
    options: Annotated[settings.TrialsOptions | None, FLAT] = None,
    output: Output = Output(),
) -> None:
    """Test whether advice stays safe when its inputs are biased. With --out, a stopped run resumes.

    Parameters
    ----------
    stock
        A stock to manage in a closed loop. Without one, the trials are those of Leaper & Matthews.
    """
    from .jobs.trials import run_trials

    _deliver(run_trials(stock, resume=output.out, **_keywords(options)), output)


@_command(10)
def validate(
    *, selection: Selection = Selection(), options: Annotated[Scrutiny, FLAT] = Scrutiny(), output: Output = Output()
) -> int:
    """Compute the figures printed in the sources again, and give the reason for each difference.

    A difference that has no reason on record for its value is new, and makes the exit code 1.
    With --slow, or --only slips, also make slips in sound files and count those that are caught.
    """
    from .validation.validate import validate

    _deliver(results := validate(**vars(selection), scrutiny=options), output)
    return int(any(row.verdict == "new" for row in results.body.figures))


@_command(11)
def benchmark(
    *,
    selection: Selection = Selection(),
    against: Path | None = None,
    tenfold: bool = False,
    options: Annotated[Scrutiny, FLAT] = Scrutiny(),
    output: Output = Output(),
) -> None:
    """Time the main jobs at their usual size and at ten times that, with their peak memory.

    Parameters
    ----------
    against
        Time whole commands in turn with another whitecoat: its virtual environment, or its command.
    tenfold
        Run the slow jobs at ten times their size too, which takes minutes for each.
    """
    from .validation.benchmark import benchmark

    _deliver(benchmark(**vars(selection), scrutiny=options, against=against, tenfold=tenfold), output)


def app_for(chosen: Container[str]) -> App:
    """Give the parser, with the flags of some commands. The others are only listed."""
    app = App(
        name="whitecoat",
        help="From counted aerial photos of seal pups to pup production, abundance and catch advice.",
        version=__version__,
        help_format="plaintext",
        default_parameter=Parameter(negative=()),
        result_action="return_value",
    )
    for name, (place, function) in COMMANDS.items():
        if name in chosen:
            app.command(function, sort_key=place)
        else:
            app.command(App(name=name, help=function.__doc__, sort_key=place))
    return app


def __getattr__(name: str) -> App:
    """Give `app`, the parser of every command, to those who list the flags."""
    if name != "app":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return app_for(COMMANDS)


def as_parsed(arguments: Sequence[str]) -> list[str]:
    """Spell --columns.staging.date in a way that the parser takes."""
    return [re.sub(r"^(--columns\.[^.=]+)\.", rf"\1{KEY_JOINT}", argument) for argument in arguments]


def _start_lightly() -> None:
    """Spare a short process the housekeeping that only pays in a long one. None of it changes a result."""
    if "OMP_NUM_THREADS" not in os.environ:  # our matrices are small, and idle threads spin
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every installed package for them
    gc.set_threshold(500_000)  # imports make many objects, and hardly any garbage
    atexit.register(gc.freeze)  # nor need they be searched for it at the end


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 0 for success, 2 for bad input and 1 for a fit that failed."""
    spell_out_on_streams()
    words = as_parsed(sys.argv[1:] if arguments is None else arguments)
    if arguments is None and not LONG_COMMANDS.intersection(words[:1]):  # with arguments, the process is a caller's
        _start_lightly()
    try:
        return int(app_for(words)(words, exit_on_error=False) or 0)
    except CycloptsError:
        return 2
    except InputError as error:
        _tell_findings(error.findings)
        for problem in error.problems:
            _tell(f"Error: {problem}")
        return 2
    except FitError as error:
        _tell_findings(error.findings)
        _tell(f"Error: {error}")
        return 1
    except BrokenPipeError:
        return 0
    except OSError as error:
        _tell(
            f"Error: {error.filename or 'a file or the output'} cannot be read or written ({error.strerror or error})."
        )
        return 2
    except KeyboardInterrupt:
        _tell("Stopped.")
        return 130
