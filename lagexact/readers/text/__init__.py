"""Files of text."""
