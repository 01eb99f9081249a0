"""Two particles: Slater integrals, two-body elements, and atoms by configuration interaction.

Four states come in, and an exact integral or element goes out. Or a charge and a basis come in, and become a `Model`
whose levels `spectra` proves.

Read `slater` for the integrals, and then `slater_matrix`, which gives a whole table at once. For elements, `operators`
takes a user's operator apart, `pairs` has the states and their angular algebra, and `pair_elements` puts them together.
`words` names their conventions.

For atoms, read `atom`, then `configurations`, which lists the basis, and `two_electrons`, which is the model. `nodes`
and `repulsion` apply 1/r12 without forming its matrix, and `in_floats` does the same in binary64. `extrapolation`
estimates the limit of the partial waves.
"""
