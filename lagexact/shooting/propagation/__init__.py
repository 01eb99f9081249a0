"""The regular solution itself, in balls, at a real or a complex energy.

Read `propagator` first, which lays its path. `transfer` gives the matrix across one sector, `scaled_solution` takes the
solution through those, and `spans` keeps it as polynomials. `accuracy` raises the precision until the digits are there.
"""
