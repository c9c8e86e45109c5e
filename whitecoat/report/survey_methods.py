"""The methods of a survey, as they were run."""

from ..survey import SurveyResult
from .births import births_method
from .density import surface_methods
from .design import design_methods
from .reader_fits import MACHINE_METHOD


def survey_methods(result: SurveyResult) -> list[str]:
    """Give the paragraphs."""
    methods = result.methods
    earth = (
        f"a sphere of radius {methods.earth_radius / 1000:,.0f} km" if methods.earth_radius else "the WGS84 ellipsoid"
    )
    if "overlap" in result.steps or result.readers:
        ends = "outer edges" if methods.length == "edges" else "centres"
        length = (
            f"Transects were measured on {earth}, between the {ends} of their end photos, "
            f"{'less' if methods.remove_gaps else 'including'} any gaps."
        )
    else:
        length = f"Lengths that the table does not give were measured on {earth}."
    variance = " or ".join(dict.fromkeys(stratum.variance or methods.variance for stratum in result.strata))
    estimator = (
        surface_methods(result)
        if result.surfaces
        else "Pups on the ice were estimated from strip transects (Øigård et al. 2014, eq. 3), with the "
        f"{variance} variance{' (eq. 4)' * (variance == 'serial')}."
    )
    if "along-line" in variance and not result.surfaces:
        estimator += (
            " The along-line variance comes from the clumping of the pups along the lines, and is at least half that "
            "of third differences, or with under five lines of serial ones."
        )
    overlap = (
        "Ground under overlapping photos was counted once."
        if "overlap" in result.steps
        else "No correction was made for overlap."
    )
    paragraphs = [
        f"{estimator} {length} Searched areas follow "
        f"{' and '.join(dict.fromkeys(s.area_from for s in result.strata))}. {overlap}"
    ]
    if any(not fit.classes for fit in result.readers):
        variance = {
            "constant": "",
            "count": ", with each photo's variance in proportion to its count plus a half",
            "bootstrap": ", with each line's covariance from resampling the checked photos",
        }[methods.reader_variance]
        intercept = {
            # A result that was stored with no presets is from before that condition.
            "auto": "kept where significant at 5%" + " and borne out by checked empty photos" * bool(result.presets),
            "significant": "kept where significant at 5%",
            "keep": "kept",
            "drop": "dropped",
        }[methods.intercept]
        paragraphs.append(
            "Counts were corrected by regression of the agreed count on the reader's own, "
            f"{'for each reader' if methods.readers == 'each' else 'for all readers together'}, "
            f"with the intercept {intercept} (eq. 1). Reading variance follows eq. 2 and 5{variance}."
        )
    if any(fit.classes for fit in result.readers):
        paragraphs.append(MACHINE_METHOD)
    if result.births:
        paragraphs.append(births_method(result))
    elif "births" in result.steps:
        paragraphs.append("The share of pups on the ice was given, with its SE, and not estimated here.")
    paragraphs += design_methods(result)
    by_t = ", with Student's t for the number of lines that carry the pups" * (methods.interval == "t")
    paragraphs.append(f"Variances were combined by the delta method (eq. 6-7), and the interval is log-normal{by_t}.")
    return paragraphs
