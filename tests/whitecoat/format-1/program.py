"""A user's program, written for the first release from its manual and help. Never change it to suit later code.

It writes into the current folder, and prints its figures as one JSON object; program.json holds what the first release
printed. All data are simulated or made up. The catches under "searched" are found by a search.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import rasterio

import whitecoat
from whitecoat import assessment, survey
from whitecoat.assessment import age_samples

figures, searched = {}, {}


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "whitecoat", *arguments], capture_output=True, encoding="utf-8")


def printed(line):
    done = command(*line.split(), "--json")
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def ends(estimate):
    return [estimate.estimate, estimate.se, estimate.lower, estimate.upper]


def catches(advice):
    return {option.name: option.total for option in advice.catch_options}


def caught(kind, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except kind as error:
        return error
    sys.exit(f"{function.__name__} did not raise {kind.__name__}.")


# A survey from files.
figures["init"] = command("init", "practice", "--example", "simulated").returncode
PHOTOS, STAGING, STOCK = "practice/photos.csv", "practice/staging.csv", "practice/stock"
flown = {"spacing": "3nm", "camera": "ultracam-xp"}
pups = whitecoat.estimate_pups(PHOTOS, date="2025-03-28", staging=STAGING, **flown)
figures["estimate_pups"] = {
    "kind": pups.kind,
    "year": pups.year,
    "pups": ends(pups.pup_production),
    "steps": [pups.steps[step].estimate for step in ("raw", "reader", "overlap", "births")],
    "on_ice": pups.on_ice.estimate,
    "variance": [pups.variance.sampling, pups.variance.reader, pups.variance.births],
    "before_births": pups.variance_before_births.sampling,
    "transects": len(pups.transects),
    "warns_of_cut_off": any("cut off" in warning for warning in pups.warnings),
}
improved = whitecoat.estimate_pups(
    counts=Path(PHOTOS),
    on_ice="0.99,0.01",
    length="edges",
    variance="third-difference",
    reader_variance="count",
    intercept="drop",
    earth_radius="6360km",
    height_offset="-10m",
    overlap=False,
    year=2025,
    **flown,
)
figures["improved"] = ends(improved.pup_production)
Path("strips.csv").write_text("transect,Pups seen,length,width\na,20,30000,200\nb,900,30000,200\nc,40,30000,200\n")
strips = whitecoat.estimate_pups("strips.csv", columns={"count": "Pups seen"}, spacing="5km", on_ice="0.9,0.01")
figures["strips"] = ends(strips.pup_production)
flights = [
    {"name": name, "counts": PHOTOS, "patch": "A", "repeat": name, "on_ice": on_ice}
    for name, on_ice in (("1", "0.95,0.02"), ("2", "0.99,0.01"))
]
figures["strata"] = ends(whitecoat.estimate_pups(strata=flights, **flown).pup_production)

review = whitecoat.review_readers(PHOTOS, plan=5, seed=2, **flown)
figures["review_readers"] = {
    "bias": {record.reader: record.bias.estimate for record in review.readers},
    "corrections": [correction.estimate for correction in review.corrections],
    "plan": review.plan,
    "pooled": whitecoat.review_readers(counts=PHOTOS, readers="pooled", **flown).quantity,
}

# Two made-up frames of 100 m by 100 m, which overlap by a fifth, and two made-up readers' marks.
Path("frames").mkdir()
ice = np.random.default_rng(1).integers(1, 255, (200, 360), dtype="uint8")
for name, left in (("f1", 0), ("f2", 160)):
    place = rasterio.Affine(0.5, 0, 500_000 + left / 2, 0, -0.5, 7_900_000)
    layout = {"width": 200, "height": 200, "count": 1, "dtype": "uint8", "crs": "EPSG:32628", "transform": place}
    with rasterio.open(f"frames/{name}.tif", "w", driver="GTiff", **layout) as frame:
        frame.write(ice[:, left : left + 200], 1)
Path("frames.csv").write_text("photo,transect,reader,check_reader\nf1,1,anna,ben\nf2,1,anna,ben\n")
Path("anna.csv").write_text("photo,x,y\nf1,20,20\nf1,60,90\nf1,180,50\nf2,20,50\nf2,100,100\n")
Path("ben.csv").write_text("photo,x,y\nf1,21,20\nf1,120,150\nf1,180,51\nf2,100,101\n")
images = whitecoat.measure_images("frames")
footprints = whitecoat.measure_images(images="frames", register=True, search="10m").table("footprints")
figures["measure_images"] = {"kind": images.kind, "footprints": footprints.to_dict("list")}
marks = whitecoat.count_marks("anna.csv", "ben.csv", photos="frames.csv", images="frames", distance="1m")
figures["count_marks"] = {k: v for k, v in json.loads(marks.to_json()).items() if k != "provenance"}

# Advice from files.
advice = whitecoat.assess(STOCK, survey=pups, pup_share=0.6)
figures["assess"] = {
    "parameters": {name: ends(estimate) for name, estimate in advice.parameters.items()},
    "last_year": advice.trajectory[-1].year,
    "total": ends(advice.trajectory[-1].total),
    "zone": advice.status.zone,
    "n70": advice.status.n70.estimate,
    "pbr": advice.option("pbr").total,
    "current": advice.option(name="current").pups,
}
searched["assess"] = catches(advice)
table = advice.table("catch_options")
searched["table"] = dict(zip(table["option"], table["total"], strict=True))
Path("pups.json").write_text(pups.to_json(), encoding="utf-8")
searched["rules"] = catches(
    whitecoat.assess(
        STOCK, "pups.json", rules="asms,replacement-yield", catch="plan=20000/15000", future_fecundity="mean", horizon=8
    )
)
earlier = whitecoat.assess(
    stock="simulated", through=2020, survey_error="lognormal", rules=["pbr"], diagnostics="retro", peels=2, r_max=0.1
)
figures["earlier"] = [earlier.option("pbr").total, len(earlier.diagnostics.retro)]
both = whitecoat.compare("simulated", "ices,roff-bowen", rules="pbr")
figures["compare"] = {each.model: each.option("pbr").total for each in both.assessments}
both = whitecoat.compare(stock=STOCK, models=("ices", "roff-bowen"), rules="pbr", recovery_factor=1)
figures["compare_by_name"] = {each.model: each.option("pbr").total for each in both.assessments}
whole = whitecoat.run("practice/project.toml")
figures["run"] = [whole.survey.pup_production.estimate, whole.readers, whole.assessment.option("pbr").total]
figures["run_by_name"] = whitecoat.run(project=Path("practice/project.toml")).survey.pup_production.se

# Results.
report = advice.save("advice")
document = json.loads(advice.to_json())
figures["results"] = {
    "are_results": [isinstance(each, whitecoat.Results) for each in (pups, review, marks, advice, both, whole)],
    "report": [report.name, report.is_file()],
    "files": [Path("advice", name).exists() for name in ("results.json", "tables/catch_options.csv", "tables.xlsx")],
    "loaded": [whitecoat.load_results("advice") == advice, whitecoat.load_results(path="pups.json") == pups],
    "differ": advice != earlier,
    "json": [document["format_version"], document["kind"], "provenance" in document, "warnings" in document],
    "keys_are_attributes": all(hasattr(advice, key) for key in document if key != "format_version"),
    "text": ["equilibrium" in repr(advice), "simulated" in str(pups).lower()],
    "html": "<table" in advice._repr_html_(),
    "rows": len(advice.table(name="trajectory")),
    "saved_by_name": whitecoat.load_results(images.save(out="measured").parent) == images,
}

# Checks and errors.
Path("bad.csv").write_text("transect,count,length,width\na,3?,30000,200\nb,900,30000,200\nc,40,30000,200\n")
good, bad = whitecoat.check("practice/project.toml"), whitecoat.check(target="bad.csv", spacing="3nm")
refusal = caught(whitecoat.InputError, whitecoat.estimate_pups, "bad.csv", spacing="3nm")
figures["check"] = {
    "good": [len(good.problems), any("cut off" in warning for warning in good.warnings)],
    "bad": ["3?" in problem for problem in bad.problems],
    "raised": ["3?" in problem for problem in refusal.problems],
    "misspelt": "pup_shar" in str(caught(whitecoat.InputError, whitecoat.assess, STOCK, pup_shar=0.5)),
    "missing": len(caught(whitecoat.InputError, whitecoat.load_results, "nowhere").problems),
    "fit_errors": [issubclass(package.FitError, Exception) for package in (whitecoat, survey, assessment)],
}

# Studies.
study = whitecoat.simulate(resume="study", runs=2, surface_runs=0, pattern="smooth", seed=3, workers=1)
figures["simulate"] = {row.estimator: [1 + row.bias, row.mean_se] for row in study.performance}
trial = {"rules": "pbr", "runs": 2, "years": 6, "workers": 1}
for name, trials in (
    ("run_trials", whitecoat.run_trials("simulated", survey_bias=0.2, survey_every=3, **trial)),
    ("run_trials_by_name", whitecoat.run_trials(stock=STOCK, resume="trials", **trial)),
):
    searched[name] = [row.mean_catch for row in trials.closed_loop]

# A survey from values.
lines = survey.Transects(name=list("abcde"), count=[20, 900, 1500, 700, 40], length=[30_000] * 5, width=[200] * 5)
result = survey.estimate_production([survey.Stratum(counts=lines, spacing=5556, on_ice=(0.98, 0.01))])
production = result.pup_production
figures["transects"] = ends(production)
camera = survey.Camera(100.5, 67.86, 103.86)
stages = survey.Stages(("newborn", "thin", "fat"), (2.4, 4.42, 11.39), 12.4)
days = (
    survey.StageCount(80.5, (580, 70, 0)),
    survey.StageCount(83.5, (150, 470, 30), ""),
    survey.StageCount(day=87.5, counts=(2, 280, 370), patch=""),
)
first = [0, 5, 8, 0, 14, 17, 19, 27, 3, 0, 6, 1]
readings = survey.Readings(
    photo=[f"p{k}" for k in range(12)],
    reader=["A"] * 12,
    first=first,
    agreed=[0, 5, 10, 0, 15, 20, 20, 30] + [np.nan] * 4,
)
photos = survey.Photos(
    readings=readings,
    transect=[k // 4 for k in range(12)],
    lat=[71 + 0.05 * (k // 4) for k in range(12)],
    lon=[-17 + 0.01 * (k % 4) for k in range(12)],
    height=[400] * 12,
)
stratum = survey.Stratum(counts=photos, spacing=None, name="north", camera=camera, day=82.5)
methods = survey.Methods(variance="random", length="edges", intercept="drop")
figures["photos"] = ends(survey.estimate_production([stratum], survey.Staging(stages, days), methods).pup_production)
quality = survey.review_readings(readings, survey.Methods(seed=2), 2)
figures["review_readings"] = [quality.readers[0].bias.estimate, quality.quantity, quality.plan]
scenario = survey.Scenario(
    stages=survey.Stages(names=stages.names, mean_days=stages.mean_days, shape=stages.shape),
    camera=survey.Camera(focal_length=100.5, sensor_along=67.86, sensor_across=103.86),
    pups=20_000,
    pattern="smooth",
    extent=(20_000, 50_000),
)
made = survey.simulate_survey(scenario, 2)
staging = survey.Staging(stages=stages, days=made.staging.days)
again = survey.simulate_survey(scenario=scenario, seed=2).stratum
figures["simulate_survey"] = [
    made.pups,
    survey.estimate_production(strata=[made.stratum], staging=staging, methods=methods).pup_production.estimate,
    survey.review_readings(counts=[again], methods=methods, plan=3).corrections[0].estimate,
]
one_line = survey.Transects(name=["a"], count=[20], length=[30_000], width=[200])
figures["survey_types"] = [
    isinstance(result, survey.SurveyResult),
    isinstance(production, survey.Estimate),
    isinstance(quality, survey.ReaderQuality),
    survey.Estimate(10, 1, 8, 12) == survey.Estimate(estimate=10, se=1, lower=8, upper=12),
    bool(caught(survey.SurveyError, survey.estimate_production, [survey.Stratum(counts=one_line, spacing=5556)])),
    all(isinstance(warning, str) for warning in (*result.warnings, *quality.warnings)),
]

# Advice from values.
stock = assessment.simulate_stock(seed=1).stock
fit = assessment.fit_model(stock.with_survey(stock.advice_year - 1, production.estimate, production.se))
terms = assessment.Advice(rules=("ices", "asms"), pup_share=0.5, catches={"plan": (9000, 7000)})
assessed = assessment.advise(fit, terms)
searched["advise"] = catches(assessed)
older = assessment.simulate_stock(2).stock.through(2020).through(year=2015)
extended = assessment.fit_model(
    stock=older.with_survey(year=2014, estimate=110_000, se=12_000), model=assessment.Ices(survey_error="lognormal")
)
pbr = assessment.Advice(rules=("pbr",))
figures["extended"] = assessment.advise(fit=extended, advice=pbr).option("pbr").total
own = assessment.Stock(
    name="Made up",
    catches=[(year, 2000, 500) for year in range(1990, 2021)],
    surveys=[(2000, 20_000, 2000), (2010, 22_000, 2500), (2020, 25_000, 3000)],
    fecundity=[(2000, 0.85, 0.03)],
    maturity=[(1990, 2020, (0, 0, 0, 0.2, 0.5, 0.8, 1))],
    priors={"initial_population": (100_000, 50_000), "m0": (0.3, 0.1), "m1plus": (0.1, 0.05)},
)
figures["stock"] = [
    own.advice_year,
    assessment.advise(assessment.fit_model(own, assessment.Ices())).status.nmax.estimate,
]
found = assessment.diagnose(fit, ("residuals", "retro"), pbr, peels=2)
changed = assessment.diagnose(fit=fit, verbs=["new-survey"], advice=pbr, seed=2, before=stock)
figures["diagnose"] = [found.residuals.p_value, len(found.retro), 1 + found.mohns_rho, len(changed.new_survey)]
posterior = assessment.sample_posterior(fit, 2, 200)
figures["sample_posterior"] = [
    assessment.advise(draws, pbr).parameters["m1plus"].estimate
    for draws in (posterior, assessment.sample_posterior(fit=fit, seed=3, ess=200))
]
figures["pbr"] = [
    assessment.potential_biological_removal(1_000_000),
    assessment.potential_biological_removal(1_000_000, 0.1, 1),
    assessment.potential_biological_removal(n_min=1_000_000, r_max=0.08, recovery_factor=0.25),
]
figures["assessment_types"] = [
    isinstance(fit, assessment.Fit) and isinstance(posterior, assessment.Fit),
    isinstance(assessed, assessment.Assessment),
    isinstance(found, assessment.Diagnostics),
    bool(caught(assessment.StockError, stock.through, 1900)),
    all(isinstance(warning, str) for warning in (*fit.warnings, *assessed.warnings, *found.warnings)),
]

# Made-up age samples.
samples = {
    year: [round(200 * 0.85**age) + (year * age) % 13 for age in range(1, 16)] + [90] for year in range(1970, 1981)
}
index = age_samples.survival_index(samples)
pregnancy = [0, 0, 0, 0, 0, 0.23, 0.59, 0.80, 0.85]
figures["age_samples"] = {
    "g_test": [
        age_samples.g_test(samples, 1970, 1972).p_value,
        age_samples.g_test(samples, 1970, 1972, 3, 6).g,
        age_samples.g_test(samples=samples, year=1971, later_year=1972, youngest=1, classes=5).df,
    ],
    "additive": [
        age_samples.additive_selectivity(samples, 1970, 2, 6, 10),
        age_samples.additive_selectivity(samples=samples, year=1971, age=1, full_age=7, oldest=9),
    ],
    "multiplicative": [
        age_samples.multiplicative_selectivity(samples, 1970, 2, 6, 10, False),
        age_samples.multiplicative_selectivity(samples=samples, year=1971, age=1, full_age=7, oldest=9, weighted=True),
    ],
    "index": [index[1970], age_samples.survival_index(samples=samples)[1975]],
    "from_index": [
        age_samples.pups_from_survival_index({1970: 1.5, 1971: 0.5}, {1970: 100_000, 1971: 300_000}),
        age_samples.pups_from_survival_index(index={1970: 1.2, 1971: 0.8}, pup_kill={1970: 50_000, 1971: 150_000}),
    ],
    "from_ratio": [
        age_samples.pups_from_cohort_ratio(0.25, 300_000, 100_000, 0.1),
        age_samples.pups_from_cohort_ratio(share=0.3, pup_kill=250_000, next_pup_kill=100_000, mortality=0.08),
    ],
    "mortality": [
        age_samples.largest_mortality(pregnancy),
        age_samples.largest_mortality(pregnancy, 0.3),
        age_samples.largest_mortality(pregnancy=pregnancy, pup_mortality=0.2),
    ],
}

# Commands.
counted = printed(f"survey {PHOTOS} --spacing 3nm --camera ultracam-xp --on-ice 0.99,0.01 --no-overlap")
advised = printed(f"assess {STOCK} --survey pups.json --pup-share 0.6 --catch 10000")
searched["command"] = {option["name"]: option["total"] for option in advised["catch_options"]}
checked = command("check", "bad.csv", "--spacing", "3nm", "--json")
figures["commands"] = {
    "survey": [counted["kind"], counted["pup_production"]["estimate"], counted["steps"]["raw"]["se"]],
    "assess": [advised["kind"], advised["status"]["zone"], advised["parameters"]["m0"]["estimate"]],
    "check": [checked.returncode, ["3?" in problem for problem in json.loads(checked.stdout)["problems"]]],
}

print(json.dumps({"figures": figures, "searched": searched}, indent=1))
