import io
import sys

import pytest

from lagexact.progress import track


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    assert list(track(range(3), "blocks", at_once=True)) == [0, 1, 2]
    assert ("blocks" in stream.getvalue()) == terminal
