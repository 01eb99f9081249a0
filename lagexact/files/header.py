"""The header that says what one of our own files holds, as comment lines or as JSON keys."""

import json
import re
from collections.abc import Mapping

from lagexact.errors import LagexactError
from lagexact.numbers.rational import maybe_rational, whole
from lagexact.results import FORMAT_VERSION, format_keys


def text_header(kind: str, description: Mapping[str, object]) -> str:
    """The comment lines that start one of our text files."""
    lines = "".join(f"# {key} = {value}\n" for key, value in description.items())
    return f"# lagexact-{kind} {FORMAT_VERSION}\n" + lines


def json_header(kind: str, description: Mapping[str, object]) -> str:
    """The opening of a JSON object, up to the comma before its data."""
    return json.dumps({**format_keys(kind), **description}, indent=1)[:-2] + ",\n"


def _known(kind: str, version: object, description: dict[str, str]) -> tuple[str, dict[str, str]]:
    """The kind and the description of a file, once its version is known to be one that we read."""
    if maybe_rational(version) != FORMAT_VERSION:
        raise LagexactError(
            f"the file has format version {version}, and this lagexact reads {FORMAT_VERSION}; upgrade it"
        )
    return kind, description


def read_text_header(text: str) -> tuple[str, dict[str, str]]:
    """The kind of a text file and its description. The kind is empty if the file is not one of ours."""
    match = re.search(r"^\s*# lagexact-(\w+) (\d+)", text[:4000], re.MULTILINE)
    if not match:
        return "", {}
    lines = re.findall(r"^\s*# (\w+) = (.*?)[\s,;]*$", text[:100_000], re.MULTILINE)
    return _known(match[1], match[2], dict(lines))


def read_json_header(document: object) -> tuple[str, dict[str, str]]:
    """The kind of a JSON document and its description. The kind is empty if the document is not one of ours."""
    if not isinstance(document, dict) or not str(document.get("format")).startswith("lagexact-"):
        return "", {}
    description = {key: value for key, value in document.items() if isinstance(value, str)}
    return _known(document["format"].removeprefix("lagexact-"), document.get("version"), description)


def declared_shape(description: dict[str, str]) -> tuple[int, int]:
    """The numbers of rows and of columns that a header states."""
    rows = whole(description.get("rows"), "the header's number of rows", 1, 10**6)
    columns = whole(description.get("columns"), "the header's number of columns", 1, 10**6)
    return rows, columns
