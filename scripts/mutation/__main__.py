"""Try every mutant, and print those that live with no reason in proofs.toml."""

import sys
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import pytest

from .mutants import Mutant, mutants_of
from .trials import Trials

_ROOT = Path(__file__).resolve().parents[2]
_TESTS = "tests/proofs"


class Proofs(NamedTuple):
    """One module's entry in proofs.toml, whose head says what these are."""

    steps: list[str]
    choices: Sequence[str] = ()
    harmless: Mapping[str, list[str]] = MappingProxyType({})

    def mutants(self, path: Path) -> list[Mutant]:
        found, lines = list(mutants_of(path, self.steps)), path.read_text("utf-8").splitlines()
        if stale := [part for part in self.choices if not any(part in line for line in lines)]:
            sys.exit(f"error: proofs.toml names lines that {path.name} no longer has: {stale}")
        return [mutant for mutant in found if not any(part in mutant.before for part in self.choices)]

    def explains(self, mutant: Mutant) -> bool:
        return any(mutant.change in changes for changes in self.harmless.values())


def main(prefixes: list[str]) -> int:
    listed = tomllib.loads(Path(__file__).with_name("proofs.toml").read_text("utf-8"))
    modules = {name: Proofs(**entry) for name, entry in listed.items() if name.startswith(tuple(prefixes or [""]))}
    proofs = {_ROOT / "lagexact" / f"{name}.py": entry for name, entry in modules.items()}
    for name in modules:
        import_module("lagexact." + name.replace("/", "."))
    mutants = [mutant for path, entry in proofs.items() for mutant in entry.mutants(path)]
    outcomes = Counter[str]()

    def report(mutant: Mutant, has_lived: bool) -> None:
        outcome = "killed" if not has_lived else "harmless" if proofs[mutant.path].explains(mutant) else "unexplained"
        outcomes[outcome] += 1
        if outcome == "unexplained":
            print(f"{mutant.path.relative_to(_ROOT)}:{mutant.line}: {mutant.change}", flush=True)

    pytest.main([_TESTS, "-qq", "-s", "--assert=plain", "-p", "no:cacheprovider"], [Trials(mutants, report)])
    print(
        f"{outcomes.total():,} mutants ran and {outcomes['killed']:,} were killed. Of those that lived, "
        f"{outcomes['harmless']:,} weaken no proof, and {outcomes['unexplained']:,} are unexplained."
    )
    return int(bool(outcomes["unexplained"]) or outcomes.total() < len(mutants) or not mutants)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
