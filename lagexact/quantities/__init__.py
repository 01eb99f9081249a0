"""The things that lagexact can be asked for.

Read conventions/ for the ways in which another program may give them, and `allowance` for how far it may be off.
"""
