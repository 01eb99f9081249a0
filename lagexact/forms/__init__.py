"""The normal form of a radial operator: its terms, their algebra, and the elementary functions of a form."""
