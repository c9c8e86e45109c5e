"""Loading results back from their JSON."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from ..inputs.files.text import decode
from ..inputs.intake import Intake
from ..inputs.settings import adapter
from ..records import Provenance, Sources
from ..report.kinds import KINDS
from .base import RESULTS_FORMAT
from .kinds import AnyResults, results_of

# What a survey that was stored without these choices was made with. Their defaults have changed since.
EARLIER_METHODS = {
    "repeat_weights": "inverse-variance",
    "family": "negative-binomial",
    "births_variance": "fitted-curve",
}


def load_results(path: str | PathLike[str]) -> AnyResults:
    """Load stored results.

    Parameters
    ----------
    path
        A results.json, or the folder that holds one.

    Returns
    -------
    Results
        Of the class that their command gives.

    Examples
    --------
    >>> report = whitecoat.assess("simulated").save("advice")
    >>> whitecoat.load_results("advice").kind
    'assess'
    """
    return read_results(Path(path), Intake())


def read_results(path: Path, intake: Intake) -> AnyResults:
    """Load results as one of a job's inputs."""
    if path in intake.held:
        held = intake.held[path]
        intake.hashes |= dict(zip(held._sources.paths, (file.sha256 for file in held.provenance.inputs), strict=False))
        return held
    path = path / "results.json" if path.is_dir() else path

    def refuse(word: str) -> None:
        raise InputError(f"{path}: the results are damaged: they hold {word} in place of a number.")

    try:
        content = json.loads(decode(path, intake.read(path)), parse_constant=refuse)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a results file, or it is damaged ({error}).") from None
    if not isinstance(content, dict) or not isinstance(content.get("format_version"), int):
        raise InputError(f"{path}: this is not a whitecoat results file: it has no format_version.")
    if content["format_version"] > RESULTS_FORMAT:
        raise InputError(
            f"{path}: format version {content['format_version']} is from a later whitecoat. Upgrade to open it."
        )
    if str(content.get("kind")) not in KINDS:
        raise InputError(f"{path}: results of the kind {content.get('kind')!r} are not known to this whitecoat.")
    _fill_earlier_methods(content)
    try:
        body = adapter(KINDS[content["kind"]].body).validate_python(content)
        provenance = adapter(Provenance).validate_python(content.get("provenance", {}))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path}: the results are damaged at '{'.'.join(map(str, first['loc']))}': {first['msg'].lower()}."
        ) from None
    return results_of(content["kind"], body, provenance, Sources(paths=(path.resolve(),)))


def _fill_earlier_methods(content: dict[str, Any]) -> None:
    for survey in (content, *content.values()):
        if isinstance(survey, dict) and "pup_production" in survey and isinstance(survey.get("methods"), dict):
            survey["methods"] = EARLIER_METHODS | survey["methods"]
