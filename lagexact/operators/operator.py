"""The class that the pickles of releases up to 1.2.0 name. The public one is in `objects`."""

from lagexact.operators import objects
from lagexact.stored import StoredText


class Operator:
    """It makes a public Operator from stored text. A pickle of release 1.0.0 has no text, and sets a state later."""

    def __new__(cls, text: str = "0") -> objects.Operator:  # type: ignore[misc]
        return objects.Operator(StoredText(text))
