"""Files that take many elements to write: one-body files, and resumable tables."""
