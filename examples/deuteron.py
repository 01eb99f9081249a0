"""The deuteron with a tensor force, in MeV and fm: the ³S₁ and ³D₁ channels, coupled by S₁₂.

The potential is a model of our own, V_C + V_T S₁₂ with Yukawa shapes. Its central depth is tuned to bind by 2.22 MeV.
Between these channels, S₁₂ is [[0, √8], [√8, −2]].
"""

import lagexact as lx

HAMILTONIAN = """[[T + Vc, sqrt(8)*Vt], [sqrt(8)*Vt, T + Vc - 2*Vt]]
where T = -41.47*laplacian, x = r/1.2, y = r/1.5, Vc = -30.14*exp(-x)/x, Vt = -40*exp(-y)/y"""
QUADRUPOLE = "[[0, sqrt(2)*r^2/20], [sqrt(2)*r^2/20, -r^2/20]]"
"""Q = ∫ r² w (√8 u − w) dr/20, for the S wave u and the D wave w."""


def main() -> None:
    level = lx.spectrum(HAMILTONIAN, 80, l=[0, 2], b="1/3", digits=15)[0]
    print(f"energy             {level.value:.4f} MeV, with an estimated basis error of {level.basis_error:.0e}")
    print(f"D-state weight     {100 * level.weights[1]:.4f} %")
    print(f"quadrupole moment  {level.expectation(QUADRUPOLE):.4f} fm^2")
    print(f"matter radius      {level.expectation('r^2').sqrt() / 2:.4f} fm")


if __name__ == "__main__":
    main()
