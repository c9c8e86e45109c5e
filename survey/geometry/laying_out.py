"""From photos or a transect table to strips in their order across the survey."""

from dataclasses import replace

from ..errors import SurveyError
from ..values.counts import Photos
from ..values.design import Methods, Stratum
from .layout import Layout
from .photo_strips import from_photos
from .table_strips import from_table


def lay_out(stratum: Stratum, methods: Methods) -> Layout:
    """Measure each transect, and order them by where they lie and not by their labels."""
    counts, stratum = stratum.counts, replace(stratum, area=None) if methods.method == "gam" else stratum
    layout = (
        from_photos(counts, stratum, methods) if isinstance(counts, Photos) else from_table(counts, stratum, methods)
    )
    searched, flown = (layout.union if methods.overlap else layout.area).sum(), layout.length.sum()
    if stratum.area and searched > 1.05 * stratum.area:
        raise SurveyError(
            f"{searched / 1e6:,.4g} km² were searched, but the stratum's area is {stratum.area / 1e6:,.4g} km²: "
            "check their units."
        )
    if not stratum.area and searched / flown > 1.05 * layout.spacing.mean():
        raise SurveyError(
            f"The strips are {searched / flown:,.0f} m wide but only "
            f"{layout.spacing.mean():,.0f} m apart: check the units of the spacing, lengths and areas. If the "
            "lines do overlap, give the stratum's area in place of the spacing."
        )
    return layout
