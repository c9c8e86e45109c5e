"""What a detector's correction rests on, and where its check sample cannot bear that."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from ..findings import Finding, limit, warning
from ..values.arrays import Indices, Labels, groups, listing
from ..values.counts import Photos, Readings
from ..values.design import Methods, Stratum
from .classes import COUNT_CLASSES, FEWEST_CHECKED, UNSEEN_ERRORS, MachineSample
from .machines import by_machine, machines_of

FEWEST_EMPTY = 20  # checked photos with no detection
MOST_FOR_ONE_PUP = 0.02  # of the estimate, for one pup on such a photo
CARRIES = 0.05  # of the estimate
ONE_PHOTO = 0.1  # of the estimate
PLAN = "'whitecoat readers --plan N' draws photos to check."


def uncorrected(reader: str, reason: str) -> Finding:
    """Warn that a detector's counts are used as they stand."""
    return warning(
        "machine-uncorrected",
        f"The counts of {reader} are a machine's, and are not corrected: {reason}. Its missed pups and false "
        "detections are in the estimate, and their error is not in the SE.",
        f"reader {reader}",
    )


def given_correction(stratum: Stratum) -> Iterator[Finding]:
    """Speak of the detectors that no checks can correct: those with a given slope, and those of a transect table."""
    for reader in machines_of(stratum.counts):
        if stratum.reader_slope:
            yield limit(
                "machine-counts",
                f"The counts of {reader} are a machine's, and the given slope of {stratum.reader_slope[0]:g} corrects "
                "them. That is right only if it is true pups over detections on ice like this, the photos with no "
                "detection included.",
                f"reader {reader}",
            )
        elif not isinstance(stratum.counts, Photos):
            yield uncorrected(reader, "a transect table has no checked photos, and no reader_slope is given")


def unused_settings(methods: Methods, has_people: bool) -> Iterator[Finding]:
    """Name the settings for people's lines that were chosen, since a machine takes none of them."""
    usual, instead = Methods().with_preset(methods.preset), "Each machine is corrected by class, from its own checks."
    for name in ("readers", "intercept", "reader_variance", "reference_reader"):
        if getattr(methods, name) in (getattr(usual, name), getattr(Methods, name)):
            continue
        setting = f"The setting {name} (--{name.replace('_', '-')})"
        if has_people:
            yield limit("machine-counts", f"{setting} applies to people's counts alone. {instead}", name)
        else:
            yield warning("setting-unused", f"{setting} has no effect: it needs counts by a person. {instead}", name)


def machine_findings(
    reader: str, sample: MachineSample, readings: Readings, rows: Indices, strata: Labels | None
) -> Iterator[Finding]:
    """Say how one detector, which counted these rows, was corrected."""
    where, checked = f"reader {reader}", sample.checked
    for text in _slips(reader, sample, readings, rows):
        yield warning("machine-checks-doubtful", text, where)
    if not sample.classes:
        found = int((checked & (sample.own > 0)).sum())
        yield uncorrected(
            reader, f"a person counted {found} of its photos with detections, and {FEWEST_CHECKED} are needed"
        )
        return
    factor = sample.overall_factor
    yield limit(
        "machine-counts",
        f"The counts of {reader} are a machine's. A person's counts of {checked.sum():,} of its {len(rows):,} photos "
        f"correct them by {factor.estimate - 1:+.1%} (SE {factor.se:.1%}), class by class of count. That is right only "
        "if those photos were drawn at random within each class.",
        where,
    )
    if alone := int((checked & np.isnan(readings.agreed[rows])).sum()):
        yield limit(
            "person-as-truth",
            f"On {alone:,} photos of {reader} there is no agreed count, so the person's check stands as the truth. "
            "Pups that the person missed are missing from the estimate too.",
            where,
        )
    if not sample.pups.sum():
        return
    for text in _empty_photos(reader, sample):
        yield warning("machine-empty-unchecked", f"{text} {PLAN}", where)
    for text in (*_unchecked_classes(reader, sample), *_one_photo(reader, sample, readings.photo[rows])):
        yield warning("machine-checks-thin", f"{text} {PLAN}", where)
    if strata is not None:
        yield from _strata(reader, sample, strata[rows])


def _slips(reader: str, sample: MachineSample, readings: Readings, rows: Indices) -> Iterator[str]:
    """Find the ways of filling in a table that make a sample of it other than it seems."""
    own, best, checked = sample.own, sample.best, sample.checked
    blank = int(((readings.checker[rows] != "") & ~by_machine(readings.checker[rows]) & ~checked).sum())
    if 0 < blank < (~checked).sum():  # a name may have been filled down the whole column
        yield (
            f"{blank:,} photos of {reader} name a checker but have no count of theirs, and are taken as unchecked. "
            "If the person found no pups there, write 0, or the estimate is too high."
        )
    empty = best[checked & (own == 0)]
    if len(empty) >= FEWEST_CHECKED and (empty > 0).mean() > 0.5 and len(empty) < (own == 0).sum():
        yield (
            f"{(empty > 0).sum():,} of the {len(empty):,} checked photos on which {reader} found nothing hold pups, "
            "and the unchecked ones are taken to be like them. If they were chosen for their pups, or zeros were left "
            "blank, the estimate is far too high."
        )
    # In a sample such zeros are false detections. A lookup fills the whole column.
    if checked.mean() > 0.9 and (zeros := int((best[own > 0] == 0).sum())) > max(2, (own > 0).sum() / 2):
        yield (
            f"The person's count is 0 on {zeros:,} of the {(own > 0).sum():,} photos on which {reader} found pups. A "
            "lookup leaves 0 where it finds nothing, and the cell of a photo that nobody checked must be empty."
        )
    if (checked & (own > 0)).sum() >= 2 * FEWEST_CHECKED and (best == own)[checked].all():
        yield (
            f"The person's count equals that of {reader} on all {checked.sum():,} checked photos. If it was copied, "
            "the machine is in truth uncorrected."
        )
    if again := int(np.isfinite(readings.second[rows]).sum()):
        yield (
            f"{again:,} photos of {reader} have a second count, which is taken as the machine's and replaces its "
            "first. A person's count belongs in check_count."
        )


def _empty_photos(reader: str, sample: MachineSample) -> Iterator[str]:
    empty, fit = sample.own == 0, sample.classes[0]
    rest = sample.weight[empty & ~sample.checked].sum() / sample.pups.sum()
    if fit.checked == fit.photos:
        return
    if fit.factor is None:
        yield (
            f"{reader} found nothing on {fit.photos:,} photos, and a person counted {fit.checked or 'none'} of them, "
            f"so the pups that it missed there are in neither the estimate nor its SE. One pup on every 20 of them "
            f"would add {rest / 20:.1%}."
        )
    elif fit.checked < min(FEWEST_EMPTY, fit.photos / 2) or rest / fit.checked > MOST_FOR_ONE_PUP:
        yield (
            f"{reader} found nothing on {fit.photos:,} photos, and a person counted only {fit.checked:,} of them. One "
            f"more pup among those would add {rest / fit.checked:.1%} to its total."
        )


def _unchecked_classes(reader: str, sample: MachineSample) -> Iterator[str]:
    bare = [k for k in np.unique(sample.place[sample.own > 0]) if not sample.checked[sample.place == k].any()]
    if (share := sample.pups[np.isin(sample.place, bare)].sum() / sample.pups.sum()) > CARRIES:
        yield (
            f"No photo was checked on which the count of {reader} is {listing(list(COUNT_CLASSES)[k] for k in bare)}. "
            f"These hold {share:.0%} of its pups and take the next class's factor, though a detector errs otherwise "
            "in crowds than on lone pups."
        )


def _one_photo(reader: str, sample: MachineSample, photo: Labels) -> Iterator[str]:
    lent = sample.residual * (sample.stands_for - sample.weight)
    row = int(np.abs(lent).argmax())
    if (share := abs(lent[row]) / sample.pups.sum()) > ONE_PHOTO:
        yield (
            f"On photo {photo[row]}, {reader} counts {sample.own[row]:,.0f} and the person {sample.best[row]:,.0f}. "
            f"That one photo moves the machine's corrected total by about {share:.0%}: see that it is right, and "
            "check more like it."
        )


def _strata(reader: str, sample: MachineSample, strata: Labels) -> Iterator[Finding]:
    """One set of factors serves every stratum, so ask whether each stratum's own checks bear it out."""
    members, total = groups(strata), sample.pups.sum()
    if len(members) < 2:
        return
    most = NormalDist().inv_cdf(1 - 0.025 / len(members))
    for name, rows in members.items():
        pups, checked, where = sample.pups[rows].sum(), rows[sample.checked[rows]], f"stratum {name}, reader {reader}"
        if len(checked) < min(FEWEST_CHECKED, len(rows)):
            if pups > CARRIES * total:
                text = (
                    f"Stratum {name} holds {pups / total:.0%} of the pups of {reader}, but only {len(checked)} of its "
                    f"checked photos. It takes the correction of the other strata. {PLAN}"
                )
                yield warning("machine-checks-thin", text, where)
            continue
        lent = (sample.stands_for - sample.weight)[checked]
        errors = lent * sample.residual[checked]
        se = np.sqrt(errors @ errors + UNSEEN_ERRORS * lent.mean() ** 2)
        if pups and abs(errors.sum()) > max(most * se, CARRIES * pups):
            text = (
                f"{reader} errs otherwise in stratum {name} than in the rest: that stratum's own checks would change "
                f"its pups by {errors.sum() / pups:+.0%}. The total allows for this, and the stratum's figure does "
                "not. To correct each stratum apart, give the machine another name in each."
            )
            yield warning("machine-strata-differ", text, where)
