"""Running every check on a survey's design."""

from dataclasses import replace

from ..estimator import ProductionFit
from ..findings import Finding, warning
from ..values.arrays import listing
from ..values.counts import Photos
from ..values.design import Methods, Stratum
from ..values.stages import Staging
from .corrections import correction_findings
from .drift import drift_findings
from .lines import line_findings, table_findings
from .photos import photo_findings, size_findings
from .staging import staging_findings
from .strata import strata_findings


def design_findings(fit: ProductionFit, staging: Staging | None, methods: Methods) -> list[Finding]:
    """Check each stratum, how they lie together, and the staging."""
    strata, findings = [part.stratum for part in fit.parts], []
    for part in fit.parts:
        stratum, layout = part.stratum, part.scaling.flown
        others = [other.scaling.flown for other in fit.parts if other is not part]
        found = [*line_findings(stratum, layout, others), *size_findings(stratum, layout)]
        if isinstance(stratum.counts, Photos):
            found += photo_findings(stratum.counts, layout, methods)
        else:
            found += table_findings(stratum.counts, layout, methods)
        findings += [_in_stratum(stratum, finding) if len(strata) > 1 else finding for finding in found]
    findings += [*strata_findings(fit), *drift_findings(fit), *correction_findings(strata, methods)]
    if not staging and 0 < len(bare := [stratum.name for stratum in strata if not stratum.on_ice]) < len(strata):
        text = f"Stratum {listing(bare)} has no share on the ice, so it lacks the birth correction that the others get."
        findings.append(warning("births-partial", text, f"stratum {listing(bare)}"))
    if staging:
        findings += staging_findings(staging, [s.day for s in strata if s.day is not None and not s.on_ice], methods)
    return findings


def _in_stratum(stratum: Stratum, finding: Finding) -> Finding:
    where = ", ".join(filter(None, (f"stratum {stratum.name}", finding.where)))
    return replace(finding, text=f"{stratum.name}: {finding.text}", where=where)
