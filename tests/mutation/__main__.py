"""Change the code in small ways, one at a time, and count the changes that the tests notice. See docs/mutation.md."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from bench import benches
from mutants import all_mutants, named_mutants, shuffled
from running import HarnessError

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("survey", "assessment")
GOAL = 0.9


def arguments():
    parser = argparse.ArgumentParser(prog="python tests/mutation", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=int, default=300, help="mutants in the sample; 0 tries only the named ones")
    parser.add_argument("--only", default="", help="try only those of the sample whose path starts with this")
    parser.add_argument("--seconds", type=float, default=6, help="CPU seconds of tests for one mutant")
    parser.add_argument("--work", type=Path, default=ROOT / "build" / "mutation", help="holds the copy and outcomes")
    return parser.parse_args()


def main():
    asked = arguments()
    named = [mutant for mutant in named_mutants(ROOT) if mutant.file.startswith(asked.only)]
    everything = shuffled(all_mutants(ROOT), asked.seed)
    packages = [package for package in PACKAGES if package.startswith(asked.only.split("/")[0])]
    if not packages:
        sys.exit(f"--only must start with {' or '.join(PACKAGES)}.")
    bench = benches(ROOT, asked.work.resolve(), packages, asked.seconds)
    for package, tests in bench.items():
        print(f"tests/{package}: {len(tests.tests)} tests are used, and {len(tests.slow)} are too slow")
        tests.check(next(mutant for mutant in named_mutants(ROOT) if mutant.package == package))

    def attempt(mutant):
        outcome, test, error = bench[mutant.package].outcome(mutant)
        print(f"{outcome:<15}{mutant.file}:{mutant.line} [{mutant.name}] {test} {error}".rstrip(), flush=True)
        return outcome

    missed = [mutant for mutant in named if attempt(mutant) != "killed"]
    outcomes, drawn = {}, 0
    for mutant in everything:
        if drawn == asked.size:
            break
        if mutant.file.startswith(asked.only):
            outcomes[mutant] = attempt(mutant)
        drawn += outcomes.get(mutant) != "does not load"  # no test had a say, so the next takes its place

    left = [mutant for mutant, outcome in outcomes.items() if outcome in ("survived", "over the limit")]
    for mutant in (*missed, *sorted(left, key=lambda mutant: (mutant.file, mutant.line))):
        print(f"\n{mutant.file}:{mutant.line} [{mutant.name}] {outcomes.get(mutant, 'not killed')}\n{mutant.diff}")
    counts = Counter(outcomes.values())
    killed, tried = counts["killed"], counts["killed"] + len(left)
    print(f"\nNamed mutants: {len(named) - len(missed)} of {len(named)} killed")
    if tried:
        print(f"Seed {asked.seed}, of {len(everything):,} mutants: {killed} of {tried} killed ({killed / tried:.1%})")
        print(", ".join(f"{outcome}: {count}" for outcome, count in sorted(counts.items())))
    return 1 if missed or killed < GOAL * tried else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except HarnessError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
