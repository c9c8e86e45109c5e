"""From the settings, the bundled defaults and a stock's own notes to a population model and its advice."""

import warnings
from dataclasses import fields, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ..assessment import Advice, Ices, Stock
from ..errors import InputError, refuse_unknown
from ..findings import warning
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.settings import validated
from ..inputs.units import animals, number_list
from ..options import AssessOptions, each, listed
from ..progress import progress_callback

# Each model's class of settings, by its name in `assessment`: only the one chosen is loaded.
MODELS = {"ices": "Ices", "state-space": "StateSpace", "dfo2016": "Dfo2016", "roff-bowen": "RoffBowen", "ipm": "Ipm"}


def _settings_class(model: str) -> Any:
    return resolve_name(f"whitecoat.assessment:{MODELS[model]}")


def _model_data(name: str, stock: Stock | None) -> dict[str, Any]:
    return {
        **(catalog.facts(f"models/{name}") if name != "ices" else {}),
        **(stock.model_settings.get(name, {}) if stock else {}),
    }


def setting_names(model: str) -> set[str]:
    """List the keys of model_settings that a model has."""
    return {item.name for item in fields(_settings_class(model))} - {"saved", "progress", "covariates"}


def model_from(options: AssessOptions, stock: Stock, intake: Intake) -> Any:
    """Give the model that the settings describe."""
    kind, names = _settings_class(options.model), setting_names(options.model)
    given = {
        key: value for key, value in _model_data(options.model, stock).items() if key not in ("rules", "catch_table")
    } | dict(options.model_settings)
    refuse_unknown(given, names, f"model_settings: the {options.model} model has no setting")
    if issubclass(kind, Ices):
        given = {item.name: getattr(options, item.name) for item in fields(Ices)} | given
        given |= {name: listed(given[name]) for name in ("survey_bias", "survey_scale")}
        given |= {
            name: number_list(value, f"model_settings.{name}", 2)
            for name, value in given.items()
            if name.endswith("_prior") and isinstance(value, str)
        }
    elif options.model != "roff-bowen":
        given["seed"] = options.seed
    model = validated(kind, given, f"the {options.model} model", tidy=False)
    if options.model == "state-space" and options.covariate:
        from .fecundity_covariates import covariates_from

        return replace(model, covariates=covariates_from(options, intake))
    if options.model == "dfo2016" and options.draws:
        return replace(model, resamples=options.draws)
    if options.model == "ipm":
        saved = _saved_fit(intake.locate(options.fit), intake) if options.fit else None
        draws = options.draws // model.chains if options.draws else model.draws
        return replace(
            model,
            draws=draws,
            fill_covariates=options.fill_covariates,
            saved=saved,
            progress=progress_callback("Sampling" if draws else "Sampling until converged"),
        )
    return model


def _saved_fit(path: Path, intake: Intake) -> Any:
    path = path / "posterior.nc" if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    intake.remember(path)
    from ..assessment import import_arviz

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            arviz = import_arviz()
            with arviz.rc_context({"data.load": "eager"}):
                return arviz.from_netcdf(str(path))
    except ImportError:
        raise InputError(
            'fit: reading it needs an extra. In the whitecoat folder, run: pip install --prefer-binary ".[ipm]"'
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: this is not a saved fit ({error}).") from None


def rules_applied(options: AssessOptions, stock: Stock | None) -> tuple[str, ...]:
    """List the harvest rules that a run applies, those of its catch table included."""
    data = _model_data(options.model, stock)
    tabled = data.get("catch_table", {}).get("rules", ("ices",)) if options.catch_table else ()
    return (*(listed(options.rules) or data.get("rules", Advice.rules)), *tabled)


def _with_preset(options: AssessOptions) -> AssessOptions:
    """Fill the settings that were not given from the preset, if there is one, or else with our own defaults."""
    usual: dict[str, Any] = {"future_fecundity": Advice.future_fecundity, "nmax_through": Advice.nmax_through}
    if options.preset:
        usual |= catalog.facts("models/presets")[options.preset]
        usual["n70_horizon"] = max((options.horizon or usual["horizon"]) - usual.pop("n70_years_short"), 1)
    return replace(options, **{name: value for name, value in usual.items() if getattr(options, name) is None})


def advice_from(options: AssessOptions, stock: Stock | None, intake: Intake) -> Advice:
    """Give the terms of advice that the settings describe."""
    if options.model == "state-space" and options.future_fecundity == "last":
        text = (
            "The setting future_fecundity (--future-fecundity) has no effect as 'last': the state-space model's "
            "fecundity returns to its own level. To hold it at the last one observed, give that number."
        )
        intake.findings.append(warning("setting-unused", text, "future_fecundity"))
    options = _with_preset(options)

    def word_or_number(setting: str, *words: str) -> Any:
        value = getattr(options, setting)
        try:
            return value if value in words else float(value)
        except ValueError:
            raise InputError(f"{setting}: '{value}' must be a number, or {' or '.join(words)}.") from None

    catches = {}
    for entry in each(options.catch):
        name, _, totals = entry.rpartition("=")
        catches[name.strip() or f"catch-{totals}"] = tuple(
            animals(total, "catch", intake) for total in totals.split("/")
        )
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
        **{name: animals(plain[name], name, intake) for name in ("target", "limit") if plain[name] is not None},
        "table": data["catch_table"] if options.catch_table else {},
    }
    return validated(Advice, plain | special, "advice", tidy=False)
