"""Which classes of marks are pups, and of which species."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from ...errors import InputError, listing
from ...findings import note, warning
from .. import catalog
from ..intake import Intake
from ..tables.schema import plain
from .saved import Label, MarkFile
from .words import PUP, is_pup_name, names_only_a_species, species_in, words_of

Kind = tuple[str, Label]  # a reader, and a class of theirs
VAGUE = {"seal", "seals", "type", "class", "point", "mark", "object", "animal", "none"}
NO_CLASS, USUAL_SPECIES = "none", "harp"


def spelt(label: Label) -> str:
    """Give a class as users name it."""
    return " ".join(filter(None, label)) or NO_CLASS * bool(label)


def _tally(kinds: Mapping[Kind, int]) -> str:
    counts = Counter[str]()
    for (_, label), count in kinds.items():
        counts[spelt(label)] += count
    return listing((f"{name!r} ({count:,})" for name, count in counts.most_common()), 20)


def choose_classes(files: Sequence[MarkFile], wanted: Sequence[str], intake: Intake) -> dict[Kind, str]:
    """Give the species of each class that is counted; '' where the marks tell no species."""
    kinds = Counter((mark.reader, mark.label) for file in files for mark in file.marks)
    classed = {kind: count for kind, count in kinds.items() if kind[1]}
    numbers = {(mark.reader, name): n for file in files for mark in file.marks[:1] for name, n in file.numbers.items()}
    chosen = _named(classed, wanted, numbers, intake) if wanted and classed else _recognised(classed, intake)
    bare = {kind: "" for kind in kinds if not kind[1]}
    left = {kind: count for kind, count in classed.items() if kind not in chosen}
    # A person who checks a detector marks only what is wanted, whatever else the detector knows.
    by_people = any(mark.label and mark.score is None for file in files for mark in file.marks)
    if bare and ((wanted and not classed) or ((wanted or left) and by_people)):
        readers = listing(reader for reader, _ in bare)
        text = f"The marks by {readers} have no class, so none is left out: each is counted as a pup."
        intake.findings.append(warning("classes-absent", text, "classes"))
    if classed:
        text = f"Counted as pups: {_tally({kind: classed[kind] for kind in chosen})}."
        intake.findings.append(note("classes-counted", text + f" Left out: {_tally(left)}." * bool(left), "classes"))
    return _with_species(chosen | bare, kinds)


def _species(label: Label) -> str:
    return min(found) if len(found := species_in(spelt(label))) == 1 else ""


def _recognised(kinds: Mapping[Kind, int], intake: Intake) -> dict[Kind, str]:
    """With no setting, count the classes whose names say pup, and ask about any whose names do not tell."""
    meaning = {kind: is_pup_name(spelt(kind[1])) for kind in kinds}
    aged = {
        _species(label) for (_, label), is_pup in meaning.items() if is_pup and not names_only_a_species(spelt(label))
    }
    classes_of = Counter(reader for reader, _ in kinds)
    for kind in kinds:
        if names_only_a_species(spelt(kind[1])) and {_species(kind[1]), ""} & aged and classes_of[kind[0]] > 1:
            meaning[kind] = None  # beside 'harp pup', 'harp' is likely to be the adults
    lone = {kind: count for kind, count in kinds.items() if meaning[kind] is None and classes_of[kind[0]] == 1}
    unknown = {kind: count for kind, count in kinds.items() if meaning[kind] is None and kind not in lone}
    if unknown or (kinds and not lone and not any(meaning.values())):
        example = ",".join(dict.fromkeys(spelt(kind[1]) for kind in kinds if meaning[kind])) or "NAME,NAME"
        raise InputError(
            f"classes: the marks are of the classes {_tally(kinds)}, and it is not plain which are pups"
            f"{f': {_tally(unknown)}' * (0 < len(unknown) < len(kinds))}. Name those to count, as in --classes "
            f'"{example}".'
        )
    is_vague = all(set(words_of(re.sub(r"\d", "", spelt(label)))) <= VAGUE for _, label in lone)
    if lone and (len({spelt(label) for _, label in kinds}) > 1 or not is_vague):
        text = (
            f"The class {_tally(lone)} is its reader's only one, and is counted as pups. Name the classes to be sure."
        )
        intake.findings.append(warning("class-doubtful", text, "classes"))
    return {kind: _species(kind[1]) for kind in kinds if meaning[kind] or kind in lone}


def _named(
    kinds: Mapping[Kind, int], wanted: Sequence[str], numbers: Mapping[tuple[str, str], str], intake: Intake
) -> dict[Kind, str]:
    """Count the classes that the setting names, each perhaps as NAME=SPECIES."""
    asked = {}
    for entry in wanted:
        name, _, species = (part.strip() for part in entry.partition("="))
        asked[plain(name)] = (name, species and catalog.species(species.casefold()).name)
    chosen, doubtful, used = {}, {}, set()
    for kind, count in kinds.items():
        reader, label = kind
        names = [{plain(part), numbers.get((reader, part), plain(part))} & asked.keys() for part in label]
        whole = {plain(spelt(label))} & asked.keys()
        used |= (hits := whole.union(*names))
        # A class may be named by one of its columns, if the others say nothing against its being a pup.
        others = [_says_pup(kind, index, kinds) for index, part in enumerate(label) if part and not names[index]]
        is_misspelt = not hits and get_close_matches(plain(spelt(label)), asked, cutoff=0.85)
        if whole or (hits and all(others)):
            chosen[kind] = next((asked[hit][1] for hit in sorted(hits) if asked[hit][1]), _species(label))
        elif (hits and False not in others) or is_misspelt or _may_be_pups(label):
            doubtful[kind] = count
    if not chosen:
        raise InputError(f"classes: no mark is of the class {listing(wanted)}. The marks have {_tally(kinds)}.")
    _refuse_other_names(kinds, chosen)
    if absent := [name for key, (name, _) in asked.items() if key not in used]:
        text = f"No mark is of the class {listing(absent)}. The marks have {_tally(kinds)}."
        intake.findings.append(warning("class-doubtful", text, "classes"))
    doubtful |= {
        kind: count
        for kind, count in kinds.items()
        if kind not in chosen and is_pup_name(spelt(kind[1])) and _species(kind[1]) in ("", *chosen.values())
    }
    if doubtful:
        text = f"The class {_tally(doubtful)} is left out, though it may be of pups. To count it, name it too."
        intake.findings.append(warning("class-doubtful", text, "classes"))
    return chosen


def _may_be_pups(label: Label) -> bool:
    words = set(words_of(spelt(label)))
    return not any(label) or (is_pup_name(spelt(label)) is None and bool(words & PUP) and "dead" not in words)


def _says_pup(kind: Kind, column: int, kinds: Mapping[Kind, int]) -> bool | None:
    """Whether one column of a class fits a pup. An unknown word does if the reader uses no other there."""
    reader, label = kind
    said = {other[column] for who, other in kinds if who == reader and len(other) == len(label)}
    return True if (meaning := is_pup_name(label[column])) is None and len(said) == 1 else meaning


def _refuse_other_names(kinds: Mapping[Kind, int], chosen: Mapping[Kind, str]) -> None:
    """A reader who calls pups something else would seem to have seen none."""
    names = defaultdict(set)
    for reader, label in kinds:
        names[reader].add(plain(spelt(label)))
    counted = {reader for reader, _ in chosen}
    shared = {name for reader in counted for name in names[reader]}
    for reader in (reader for reader in names if reader not in counted and not names[reader] & shared):
        own = {kind: count for kind, count in kinds.items() if kind[0] == reader}
        if not all(is_pup_name(spelt(label)) is False or _species(label) for _, label in own):
            raise InputError(
                f"classes: none of the classes of {reader} is named: they are {_tally(own)}. Name theirs too."
            )


def _with_species(chosen: dict[Kind, str], kinds: Mapping[Kind, int]) -> dict[Kind, str]:
    """Pups of no stated species go with the only species that there is."""
    species = sorted(set(chosen.values()) - {""})
    unsaid, specific = (
        [kind for kind, name in chosen.items() if not name],
        {who for (who, _), name in chosen.items() if name},
    )
    # One who writes both 'pup' and 'blueback' may well mean the usual species by the first.
    if (
        species
        and species != [USUAL_SPECIES]
        and (both := [kind for kind in unsaid if kind[0] in specific and kind[1]])
    ):
        unsaid, species = both, sorted({*species, USUAL_SPECIES})
    if len(species) > 1 and unsaid:
        reader, label = unsaid[0]
        remedy = (
            f'Say which, as in --classes "{spelt(label)}={species[0]},..."' if label else "Count one species at a time"
        )
        raise InputError(
            f"classes: some marks name a species, but {kinds[unsaid[0]]:,} by {reader} have "
            f"{f'the class {spelt(label)!r}' if label else 'no class'}, which may be {' or '.join(species)}. {remedy}."
        )
    return {kind: name or "".join(species[:1]) for kind, name in chosen.items()}
