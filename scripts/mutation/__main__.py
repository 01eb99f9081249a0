"""Try every mutant, and print those that live with no reason in harmless.toml."""

import sys
import tomllib
from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest

from .mutants import Mutant, mutants_of
from .trials import Trials

_ROOT = Path(__file__).resolve().parents[2]
_TESTS = "tests/proofs"


class Proofs(NamedTuple):
    """One module's entries in harmless.toml and proofs.toml, whose heads say what these are."""

    harmless: dict[str, list[str]]
    steps: list[str]
    choices: Sequence[str] = ()

    def mutants(self, path: Path) -> list[Mutant]:
        found, lines = list(mutants_of(path, self.steps)), path.read_text("utf-8").splitlines()
        if stale := [part for part in self.choices if not any(part in line for line in lines)]:
            sys.exit(f"error: proofs.toml names lines that {path.name} no longer has: {stale}")
        return [mutant for mutant in found if not any(part in mutant.before for part in self.choices)]

    def explains(self, mutant: Mutant) -> bool:
        return any(mutant.change in changes for changes in self.harmless.values())


def _table(name: str) -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))


def main(prefixes: list[str]) -> int:
    harmless = _table("harmless.toml")
    modules = {
        name: Proofs(harmless.get(name, {}), **entry)
        for name, entry in _table("proofs.toml").items()
        if name.startswith(tuple(prefixes or [""]))
    }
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
