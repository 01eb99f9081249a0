"""What a user asks `check` to judge, and the command that would ask it again under other flags."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from lagexact.quantities.allowance import Overrides
from lagexact.quantities.conventions.reading import Reading, checked_fields, described, flag_words

TOLERANCE_FLAGS = Overrides._fields


@dataclass(frozen=True)
class Request:
    """`options` has the operator, and each flag that the user gave. Only a file has a `path`."""

    path: str | None
    options: Mapping[str, object]

    def changed(self, fields: Mapping[str, object]) -> Self:
        """The same under other flags. One that is None or False is left out, and a new tolerance replaces all."""
        replaced = TOLERANCE_FLAGS if fields.keys() & set(TOLERANCE_FLAGS) else ()
        options = {key: value for key, value in self.options.items() if key not in replaced} | dict(fields)
        kept = {key: value for key, value in options.items() if value is not None and value is not False}
        return replace(self, options=kept)

    def without(self, *names: str) -> Self:
        return replace(self, options={key: value for key, value in self.options.items() if key not in names})

    @property
    def reading_fields(self) -> dict[str, object]:
        return checked_fields({key: value for key, value in self.options.items() if key in Reading._fields})

    @property
    def reading(self) -> Reading:
        return described({}, self.reading_fields)

    @property
    def overrides(self) -> Overrides:
        return Overrides.given(*map(self.options.get, TOLERANCE_FLAGS))

    @property
    def has_own_tolerance(self) -> bool:
        return any(flag in self.options for flag in TOLERANCE_FLAGS)

    @property
    def has_layout(self) -> bool:
        """Whether the numbers came in an arrangement, of which flags may say more."""
        return True

    def command(self) -> str | None:
        """The command that asks this, or None if there is none. For an array it has only the operator and the flags."""
        operator = [str(self.options["operator"])] if "operator" in self.options else []
        start = [] if self.path is None else ["lagexact", "check", self.path]
        return shlex.join([*start, *operator, *flag_words(self.without("operator").options)])
