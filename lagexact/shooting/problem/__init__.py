"""The radial equation of a Hamiltonian, and the path along r on which it is solved.

Read `axis` first, which has `partial_wave` give the radial form of the Hamiltonian. `equation` cuts U into analytic
pieces, and `origin` starts the regular solution. `far_field` takes U apart at large r, where `far_zone` finds the
threshold. A sector is an interval of r that is crossed in one step: `sectors` gives a Taylor polynomial of U on each,
and `path` chooses them.
"""
