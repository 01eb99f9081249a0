"""Questions about the continuum: phase shifts, the scattering length, and resonances.

Each carries the regular solution out to some radius, and compares it there with what is proven of the solutions beyond.

Read `far_zone` first, which finds the threshold and checks the tail of the potential, and then `free_waves`, which
encloses the outgoing and the incoming wave. `scattering` has the phase shift. `low_energy` has the scattering length.
`pole_search` guesses a resonance, and `resonance` proves it.
"""
