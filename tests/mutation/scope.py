"""What is mutated, which tests may notice, and the changes that are always tried."""

# Each package's mutants meet only the tests in tests/<package>.
FILES = (
    "survey/estimator.py",
    "survey/scaling.py",
    *(f"survey/{folder}/*.py" for folder in ("sampling", "readers", "repeats", "values", "geometry", "births")),
    *(f"assessment/ices/{name}.py" for name in ("dynamics", "likelihood", "estimation", "fit")),
    *(f"assessment/{folder}/*.py" for folder in ("population", "stock", "advice")),
    "assessment/numerics/arrays.py",
    "assessment/numerics/uncertainty.py",
)
# Neither preset takes its estimate from the survey's, and the assessment's give only warnings.
OTHER_FILES = (
    "assessment/advice/plausibility.py",
    "assessment/population/patterns.py",
    "survey/births/description.py",
    "survey/births/smooth.py",
    "survey/births/stage_gam.py",
    "survey/geometry/outlines.py",
)
# These give only text: findings, assumptions, or a list in a message.
TEXT_FUNCTIONS = {
    "survey/births/patch.py": ("curve_findings", "_band_findings", "_misfit"),
    "survey/births/season.py": ("_patches_that_differ",),
    "survey/values/arrays.py": ("listing",),
    "assessment/ices/fit.py": ("_assumptions",),
    "assessment/stock/ice.py": ("ice_findings",),
}
# The other models' tests, and those whose worker processes would not hold the mutant.
UNUSED_TESTS = "ipm or dfo2016 or older_models or state_space or cluster"

# By name: the file, its text, and what takes the place of that.
NAMED = {
    "Nlim is 0.2": ("assessment/advice/status.py", '"nlim": 0.3', '"nlim": 0.2'),
    "The SE of a given share on the ice is ignored": (
        "survey/births/season.py",
        'Linear.independent(value, se**2, "births"',
        'Linear.independent(value, 0.0, "births"',
    ),
    "The surface drops the reader and overlap corrections": (
        "survey/scaling.py",
        "return total * (pups_on_ice(strips) / flown.raw_pups.sum())",
        "return total",
    ),
    "The smooth Q's SE is times 0.3": (
        "survey/births/smooth.py",
        '("births", self.name): present @ self.root',
        '("births", self.name): 0.3 * present @ self.root',
    ),
    "Positive growth is at 50%": (
        "assessment/advice/rules.py",
        "planner.advice.probability or 0.95, planner.horizon(30)",
        "planner.advice.probability or 0.5, planner.horizon(30)",
    ),
    "The loop's future has no under-reporting": (
        "assessment/trials/feedback.py",
        "np.divide(quotas, scenario.reported)",
        "quotas",
    ),
    "'Ever under' is 'under in the last year'": (
        "assessment/trials/performance.py",
        "depletion[:, 1:].min(axis=1)",
        "depletion[:, -1]",
    ),
}
