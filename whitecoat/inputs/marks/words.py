"""What the usual names of classes and verdicts mean."""

import re
from functools import cache
from unicodedata import normalize

from .. import catalog
from ..tables.schema import plain

PUP = frozenset(["pup", "pups", "unge", "unger", "selunge", "chiot", "neonate"])
ADULT = frozenset(
    [
        "adult",
        "adults",
        "female",
        "females",
        "male",
        "males",
        "mother",
        "mothers",
        "cow",
        "cows",
        "bull",
        "bulls",
        "voksen",
        "voksne",
    ]
)
NO_PUP = ADULT | frozenset(
    [
        "ad",
        "mom",
        "subadult",
        "yearling",
        "juvenile",
        "hunn",
        "hann",
        "adulte",
        "bear",
        "polarbear",
        "walrus",
        "bird",
        "birds",
        "gull",
        "fox",
        "ice",
        "snow",
        "water",
        "rock",
        "shadow",
        "background",
        "false",
        "not",
        "non",
        "no",
        "fp",
        "placenta",
    ]
)
YES = frozenset(
    [
        "y",
        "yes",
        "t",
        "true",
        "1",
        "10",
        "ok",
        "keep",
        "accept",
        "accepted",
        "approved",
        "confirmed",
        "valid",
        "verified",
        "correct",
        "tp",
        "pup",
        "ja",
        "oui",
    ]
)
NO = frozenset(
    [
        "n",
        "no",
        "f",
        "false",
        "0",
        "00",
        "reject",
        "rejected",
        "invalid",
        "incorrect",
        "wrong",
        "fp",
        "falsepositive",
        "notapup",
        "notpup",
        "delete",
        "deleted",
        "remove",
        "removed",
        "discard",
        "discarded",
        "exclude",
        "excluded",
        "duplicate",
        "nei",
        "non",
    ]
)
UNSURE = frozenset(["maybe", "unsure", "uncertain", "doubtful", "possible", "kanskje"])
UNJUDGED = frozenset(["", "na", "nan", "none", "null", "pending", "unreviewed", "unchecked", "new", "todo"])


def words_of(text: str) -> list[str]:
    """Part a name into words.

    >>> words_of("HarpSeal_pup 2")
    ['harp', 'seal', 'pup', '2']
    """
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalize("NFKC", text)).casefold())


@cache
def _vocabulary() -> tuple[dict[str, str], frozenset[str]]:
    """Give the words that name a species, and all that can be said of a pup."""
    kinds = [catalog.species(name) for name in catalog.facts("species")]
    species = {plain(prefix): kind.name for kind in kinds for prefix in kind.prefixes}
    stages = [name for kind in kinds for stage in kind.stages for spellings in stage.classes for name in spellings]
    stages += [name for kind in kinds for spellings in kind.older for name in spellings]
    return species, frozenset({"alive", "live", *PUP, *species, *(word for name in stages for word in words_of(name))})


def _joined(text: str) -> list[str]:
    """Give a name's words, taking 'white coat' as one and 'harppup' as two."""
    species, spaced = _vocabulary()[0], " ".join(words_of(text))
    words = re.sub(r"(?<=\w)(seal|pups?)\b", r" \1", spaced).split()
    for index in range(len(words) - 1, 0, -1):
        if words[index - 1] + words[index] in species:
            words[index - 1 : index + 1] = [words[index - 1] + words[index]]
    return words


def species_in(text: str) -> set[str]:
    """Give the species that a class names.

    >>> species_in("White coat"), species_in("hooded_adult"), species_in("pup")
    ({'harp'}, {'hooded'}, set())
    """
    species = _vocabulary()[0]
    return {species[word] for word in _joined(text) if word in species}


def is_pup_name(text: str) -> bool | None:
    """Whether a class is of pups, or None if its name does not tell.

    >>> [is_pup_name(name) for name in ("harp_pup", "thin", "Adult female", "dead pup", "grey seal", "2")]
    [True, True, False, None, None, None]
    """
    words, known = set(_joined(text)), _vocabulary()[1]
    if words & NO_PUP:
        return False if not words & PUP or words & {"not", "non", "no", "false"} else None
    if "?" in text or ("seal" in words and not species_in(text) and (words - {"seal"} - PUP or not words & PUP)):
        return None  # 'grey' is a stage, but 'grey seal' another species
    return True if words - {"seal"} and words - {"seal"} <= known and len(species_in(text)) < 2 else None


def class_in_name(name: str) -> tuple[str, ...]:
    """Give the words of a file's name that tell of a class.

    >>> class_in_name("anna_hooded_pups"), class_in_name("west_ice_2012")
    (('hooded', 'pups'), ())
    """
    return tuple(word for word in words_of(name) if word in PUP | ADULT or (len(word) > 2 and species_in(word)))


def names_only_a_species(text: str) -> bool:
    """Whether a class, such as 'harp seal', leaves the age open."""
    words = set(_joined(text)) - {"seal"}
    return bool(words) and all(
        word in _vocabulary()[0] and _vocabulary()[0][word].startswith(word.rstrip("s")) for word in words
    )


def says_yes_or_no(values: set[str]) -> bool:
    """Whether a column's values are verdicts in words. Numbers may as well be classes."""
    said = set(map(plain, values)) - UNJUDGED
    return bool(said - {"pup"}) and said <= YES | NO | UNSURE and not any(map(str.isdecimal, said))
