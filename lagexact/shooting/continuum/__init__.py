"""Questions about the continuum: phase shifts, the scattering length, and resonances.

Each propagates the regular solution out to some radius, and compares it there with what is proven of the solutions
beyond.

Read `free_waves` first, which encloses the outgoing and the incoming wave. `scattering` has the phase shift, and
`low_energy` the scattering length. `pole_search` guesses a resonance, and `resonance` proves it.
"""
