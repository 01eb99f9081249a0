"""The Dataset, our own formats, and safe writing."""
