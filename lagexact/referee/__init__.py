"""Route 3, the referee: matrix elements by numerical integration, straight from the tree that the parser gives.

It shares nothing else with the code that it judges: no normal form, no basis function and no angular coefficient.
A `Question` comes in, and balls go out whose radii are estimated errors. Nothing here is proven.

Read `elements` first. It has `angles` and `spelling` write the operator in r, d/dr and p alone. `landmarks` finds where
that operator changes abruptly, `action` applies it at the nodes, `states` gives the basis functions there, and `panels`
chooses the nodes. `values` evaluates a typed function for all of them.

`termwise` is a quicker way to one element of powers, derivatives and exponentials. It has `power_sums` apply the
operator to the ket, and integrates the result term by term. `rule` has the nodes and weights of a Gauss-Laguerre rule.
`equation` integrates the radial equation. From that, `continuum` has phase shifts and resonances, and `bound` has true
levels. `slater` has Slater integrals, and `pairs` sums a two-body element over every m.
"""
