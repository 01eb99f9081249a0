"""Two electrons: Slater integrals, and atoms by configuration interaction.

Four radial states come in and an exact Slater integral goes out. Or a charge and a basis come in, and become a `Model`
whose levels `spectra` proves.

Read `slater` for the integrals, and then `slater_matrix`, which gives a whole table at once. For atoms, read `atom`,
then `configurations`, which lists the basis, and `two_electrons`, which is the model. `nodes` and
`repulsion` apply 1/r12 without forming its matrix, and `in_floats` does the same in binary64. `operators` reads a
user's operator for two electrons, and `extrapolation` estimates the limit of the partial waves.
"""
