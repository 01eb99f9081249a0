"""Exact numbers, enclosures, factorial ratios and rounding."""
