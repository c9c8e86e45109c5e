"""Our value of each printed figure, by group. Keys are the figures' names in data/validation/printed.csv."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..assessment import age_samples, potential_biological_removal
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.stock import read_stock
from ..jobs.assess import assess
from ..jobs.chain import run
from ..jobs.covariates import write_covariate_stock
from ..jobs.survey import estimate_pups
from ..jobs.trials import run_trials

Figures = dict[str, float | None]
# Line 35004_22 was flown northward, but lies on the odd minutes of the southward leg.
STRATA_2018 = {
    "27 March": ("35002_1..35003_10", "2nm"),
    "stratum 1": ("35002_1..35002_19", "2nm"),
    "stratum 2": ("35004_12..35004_21,35004_23,35004_26,35004_30,35004_32", "2nm"),
    "stratum 3": ("35004_22,35004_24,35004_25,35004_27..35004_29,35004_31,35004_33..35004_35", "2nm"),
    "stratum 4": ("35004_12..35004_35", "1nm"),
}


def published_tables(_: Path) -> Figures:
    survey: Any = run(catalog.bundled("examples")["greenland-sea-2012"]).survey
    return {
        "Raw estimate from the printed transect table": survey.steps["raw"].estimate,
        "Share on the ice from the printed staging": survey.on_ice.estimate,
    }


def greenland_survey(data: Path) -> Figures:
    folder = data / "west-ice-2012"
    flown: dict[str, Any] = {
        "counts": folder / "WestIce2012.csv",
        "spacing": "3nm",
        "camera": "ultracam-xp",
        "earth_radius": "6360km",
    }
    harp, hooded = (
        estimate_pups(on_ice="0.99,0.0001", **flown),
        estimate_pups(species="hooded", on_ice="0.82,0", **flown),
    )
    staged = {
        species: estimate_pups(species=species, staging=folder / file, date="2012-03-28", **flown).on_ice
        for species, file in (("harp", "HarpStages2012.txt"), ("hooded", "HoodStages2012.txt"))
    }
    return {
        "Area photographed (km²)": sum(line.area for line in harp.transects) / 1e6,
        "Overlap (km²)": sum(line.overlap for line in harp.transects) / 1e6,
        "Raw estimate": harp.steps["raw"].estimate,
        "SE of the raw estimate": harp.steps["raw"].se,
        "Reader variance": harp.variance_before_births.reader,
        "Pup production, given Q = 0.99": harp.pup_production.estimate,
        "SE of pup production": harp.pup_production.se,
        "Share on the ice": staged["harp"].estimate,
        "SE of the share on the ice": staged["harp"].se,
        "Hooded pup production, given Q = 0.82": hooded.pup_production.estimate,
        "Hooded share on the ice": staged["hooded"].estimate,
    }


def greenland_2018(_: Path) -> Figures:
    folder, found = catalog.bundled("examples")["greenland-sea-2018"], Figures()
    flown: dict[str, Any] = {"counts": folder / "transects.csv", "footprint": "260x347", "year": 2018}
    for species, project in (("harp", "project.toml"), ("hooded", "hooded.toml")):
        whole: Any = run(folder / project).survey
        estimates = {
            f"{name}, raw": estimate_pups(species=species, transects=lines, spacing=spacing, **flown).steps["raw"]
            for name, (lines, spacing) in STRATA_2018.items()
        }
        estimates |= {"strata 1 + 4, raw": whole.steps["raw"], "share on the ice": whole.on_ice}
        for name, pups in (estimates | {"pup production": whole.pup_production}).items():
            found |= {f"{species.capitalize()}, {name}": pups.estimate, f"{species.capitalize()}, {name}: SE": pups.se}
    return found


def greenland_assessment(data: Path) -> Figures:
    result: Any = assess(data / "wgharp" / "harpwest", through=2012, pup_share=0.599)
    last, found = result.trajectory[-1], Figures()
    labels = ("Initial 1+", "M0", "M1+", "Pups in 2013", "1+ in 2013", "Total in 2013")
    for label, value in zip(labels, (*result.parameters.values(), last.pups, last.one_plus, last.total), strict=True):
        found |= {label: value.estimate, f"SE of {label}": value.se}
    found |= {
        f"1+ growth to 2023, {word} catch": result.option(name).growth.estimate
        for name, word in (("none", "no"), ("current", "current"))
    }
    return found | {f"Catch option {name}": result.option(name).total for name in ("current", "equilibrium", "n70")}


def state_space(data: Path) -> Figures:
    result: Any = assess(
        data / "wgharp" / "harpwest",
        model="state-space",
        through=2013,
        survey_scale="1983-1991",
        model_settings={"start_year": 1960, "fecundity_prior": "0.81,0.2"},
        rules="pbr",
    )
    estimates = result.parameters | {
        "1+ in 2014": result.trajectory[-1].one_plus,
        "1+ growth to 2024, no catch": result.option("none").growth,
    }
    return {
        key: number
        for name, one in estimates.items()
        for key, number in ((name, one.estimate), (f"{name}: SE", one.se))
    }


def roff_bowen(_: Path) -> Figures:
    found = Figures()
    for ages in ("unadjusted", "adjusted"):
        for ratio in (1, 3):
            result = assess(
                "northwest-atlantic-1981",
                model="roff-bowen",
                pup_share=0.8,
                rules="replacement-yield",
                model_settings={"ages": ages, "pup_mortality_ratio": ratio},
            )
            case = f"{ages} ages, M0 = {ratio}M"
            found |= {
                f"M, {case}": result.parameters["m"].estimate,
                f"Pups in 1967, {case}": result.parameters["initial_pups"].estimate,
            }
            found[f"Replacement yield in 1982, {case}"] = result.option("replacement-yield").total
    stock = read_stock("northwest-atlantic-1981", Intake())
    for cohort, share, _sampled in stock.model_settings["roff-bowen"]["cohort_ratios"]:
        kills = [
            sum(row.reported * row.pup_share for row in stock.removals if row.year == year)
            for year in (cohort, cohort + 1)
        ]
        found[f"Eq. 12 for {cohort}"] = age_samples.pups_from_cohort_ratio(share, kills[0], kills[1], 0.1)
    rates = [0, 0, 0, 0, 0, 0.23, 0.59, 0.80, 0.85]
    return found | {
        f"Largest M, M0 = {m0 or 'M'}": age_samples.largest_mortality(rates, m0) for m0 in (None, 0.45, 0.35)
    }


def pbr(_: Path) -> Figures:
    return {
        f"PBR from the printed Nmin, Rmax {r_max}, recovery factor {factor}": potential_biological_removal(
            4.06e6, r_max, factor
        )
        for r_max, factor in ((0.12, 0.5), (0.15, 0.75))
    }


def hammill(_: Path) -> Figures:
    result: Any = assess("northwest-atlantic-2016", model="dfo2016", catch_table=True)
    found: Figures = {"K": result.parameters["k"].estimate}
    for row in result.trajectory:
        found |= {
            f"Total in {row.year}": row.total.estimate,
            f"SE of the total in {row.year}": row.total.se,
            f"Pups in {row.year}": row.pups.estimate,
        }
    for cell in result.catch_table:
        model, target, years, share = (
            cell.settings[name] for name in ("scenario", "target", "reduce_years", "pup_share")
        )
        found[f"Model {model}, {target / 1e6} million in {years} years, {share:.0%} pups: {cell.name}"] = cell.total
    return found


def leaper(_: Path) -> Figures:
    outcomes, found = run_trials().open_loop, Figures()
    for outcome in outcomes:
        found |= {
            f"{outcome.scenario.name}: true depletion in {view.year}": view.true_depletion[0]
            for view in outcome.assessments
        }
        found[f"{outcome.scenario.name}: true Nmax"] = outcome.nmax
    for number in "012345":
        group = [outcome for outcome in outcomes if outcome.scenario.name[1] == number]
        found |= {
            f"Scenarios {number}: true {name}": float(np.mean([getattr(outcome, name) for outcome in group]))
            for name in ("m", "s", "gamma")
        }
        found[f"Scenarios {number}: m estimated in 2014"] = float(
            np.mean([outcome.assessments[1].m for outcome in group])
        )
    return found


def van_de_walle(data: Path) -> Figures:
    with TemporaryDirectory() as folder:
        stock = write_covariate_stock(Path(folder), data)
        result: Any = assess(
            stock, model="ipm", fill_covariates=True, rules="pbr", catch_table=True, vary_pup_share="0,0.4"
        )
    status = result.status
    found: Figures = {name: value.estimate for name, value in result.parameters.items()}
    found |= {f"Share born in {area}": share.estimate for area, share in result.ipm.area_shares.items()}
    for row in result.trajectory:
        found |= {f"Pups in {row.year}": row.pups.estimate, f"Total in {row.year}": row.total.estimate}
    found |= {
        f"Total in 2024, with {share:.0%} pups in Greenland's catch": total.estimate
        for share, _, total in result.ipm.pup_share_trials
    }
    found |= {
        "Nmax": status.nmax.estimate,
        "K": status.carrying_capacity.estimate,
        "Nmin": result.option("pbr").total / potential_biological_removal(1),
        "Rmax": status.r_max.estimate,
        "Generation time": status.generation_time,
    }
    return found | {
        f"{cell.name}, {cell.settings['scenario']}, {cell.settings['pup_share']:.0%} pups": cell.total
        for cell in result.catch_table
    }


@dataclass(frozen=True)
class Group:
    """Figures that are computed together; `needs` is (what to fetch, a folder that it brings)."""

    compute: Callable[[Path], Figures]
    needs: tuple[str, str] | None = None
    slow: bool = False


GROUPS = {
    "published-tables": Group(published_tables),
    "greenland-survey": Group(greenland_survey, ("greenland-sea", "west-ice-2012")),
    "greenland-2018": Group(greenland_2018),
    "greenland-assessment": Group(greenland_assessment, ("greenland-sea", "wgharp")),
    "state-space": Group(state_space, ("greenland-sea", "wgharp")),
    "roff-bowen": Group(roff_bowen),
    "pbr": Group(pbr),
    "hammill": Group(hammill, slow=True),
    "leaper": Group(leaper, slow=True),
    "van-de-walle": Group(van_de_walle, ("northwest-atlantic", "nwa-covariates"), slow=True),
}
