! The kinetic energy -laplacian/2 between Laguerre functions of length b = 0.8.
! docs/fixtures.md tests it with `lagexact fixtures add` and `lagexact fixtures test`.
function element(n_bra, n_ket, l)
  implicit none
  integer, intent(in) :: n_bra, n_ket, l
  double precision :: element, tail
  double precision, parameter :: b = 0.8d0
  integer :: low, high

  low = min(n_bra, n_ket)
  high = max(n_bra, n_ket)
  tail = exp((log_norm(low) - log_norm(high))/2)
  element = (4d0*low + 4*l + 6)/(2*l + 3)*tail - merge(1, 0, low == high)
  element = element/(2*b*b)

contains

  ! The logarithm of (n + 2l + 2)!/n!.
  double precision function log_norm(n)
    integer, intent(in) :: n
    log_norm = log_gamma(n + 2*l + 3d0) - log_gamma(n + 1d0)
  end function log_norm
end function element
