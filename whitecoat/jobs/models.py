"""From the settings, the bundled defaults and a stock's own notes to a population model and its advice."""

import warnings
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from .. import catalog
from ..assessment import Advice, Dfo2016, Ices, Ipm, RoffBowen, Stock
from ..errors import InputError, refuse_unknown
from ..inputs.intake import Intake
from ..options import AssessOptions, listed
from ..progress import progress_callback
from ..settings import validated

MODELS: dict[str, Any] = {"ices": Ices, "dfo2016": Dfo2016, "roff-bowen": RoffBowen, "ipm": Ipm}
# The settings that only some models take.
OWN_SETTINGS = {
    "ices": (*(item.name for item in fields(Ices)), "diagnostics", "peels"),
    "dfo2016": ("draws",),
    "ipm": ("draws", "fill_covariates", "fit", "vary_pup_share"),
}


def _model_data(name: str, stock: Stock | None) -> dict[str, Any]:
    return {
        **(catalog.facts(f"models/{name}") if name != "ices" else {}),
        **(stock.model_settings.get(name, {}) if stock else {}),
    }


def for_model(options: Any, model: str) -> Any:
    """Give the same settings for another model, less those that it does not take."""
    others = {name for names in OWN_SETTINGS.values() for name in names} - set(OWN_SETTINGS.get(model, ()))
    return replace(options, model=model, **{name: getattr(AssessOptions(), name) for name in others})


def model_from(options: AssessOptions, stock: Stock, intake: Intake) -> Any:
    """Give the model that the settings describe."""
    taken = vars(for_model(options, options.model))
    if foreign := [name for name, value in vars(options).items() if value != taken[name]]:
        raise InputError(f"{foreign[0]}: this setting is not for the {options.model} model.")
    kind = MODELS[options.model]
    names = {item.name for item in fields(kind)} - {"saved", "progress"}
    given = {
        key: value for key, value in _model_data(options.model, stock).items() if key not in ("rules", "catch_table")
    } | options.model_settings
    refuse_unknown(given, names, f"model_settings: the {options.model} model has no setting")
    if kind is Ices:
        given = {name: getattr(options, name) for name in names} | {"survey_bias": listed(options.survey_bias)} | given
    elif kind is not RoffBowen:
        given["seed"] = options.seed
    model = validated(kind, given, f"the {options.model} model", tidy=False)
    if kind is Dfo2016 and options.draws:
        return replace(model, resamples=options.draws)
    if kind is Ipm:
        saved = _saved_fit(intake.locate(options.fit), intake) if options.fit else None
        draws = options.draws // model.chains if options.draws else model.draws
        return replace(
            model,
            draws=draws,
            fill_covariates=options.fill_covariates,
            saved=saved,
            progress=progress_callback("Sampling"),
        )
    return model


def _saved_fit(path: Path, intake: Intake) -> Any:
    path = path / "posterior.nc" if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    intake.remember(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import arviz

            with arviz.rc_context({"data.load": "eager"}):
                return arviz.from_netcdf(str(path))
    except ImportError:
        raise InputError('fit: reading it needs an extra. In the whitecoat folder, run: pip install ".[ipm]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: this is not a saved fit ({error}).") from None


def advice_from(options: AssessOptions, stock: Stock | None) -> Advice:
    """Give the terms of advice that the settings describe."""

    def word_or_number(setting: str, *words: str) -> Any:
        value = getattr(options, setting)
        try:
            return value if value in words else float(value)
        except ValueError:
            raise InputError(f"{setting}: '{value}' must be a number, or {' or '.join(words)}.") from None

    catches = {}
    for entry in options.catch:
        name, _, totals = entry.rpartition("=")
        try:
            catches[name.strip() or f"catch-{totals}"] = tuple(float(total) for total in totals.split("/"))
        except ValueError:
            raise InputError(
                f"catch: '{entry}' must be a number with no separators (15000), or one for each year (20000/15000)."
            ) from None
    data = _model_data(options.model, stock)
    if options.catch_table and "catch_table" not in data:
        raise InputError(
            f"catch_table: the {options.model} model has none of its own. Add "
            f"[models.{options.model}.catch_table] to the stock's stock.toml."
        )
    plain = {item.name: getattr(options, item.name) for item in fields(Advice) if hasattr(options, item.name)}
    special = {
        "rules": listed(options.rules) or data.get("rules", Advice.rules),
        "future_fecundity": word_or_number("future_fecundity", "last", "mean"),
        "r_max": word_or_number("r_max", "model"),
        "catches": catches,
        "table": data["catch_table"] if options.catch_table else {},
    }
    return validated(Advice, plain | special, "advice", tidy=False)
