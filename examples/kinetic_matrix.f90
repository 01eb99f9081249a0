! The matrix of the kinetic energy -laplacian/2, as many codes have it: in a module, with indices from 1, and with the
! exponent alpha of exp(-alpha r), which is 1/b. docs/guides/test-a-routine.md tests it with no wrapper.
module laguerre_matrices
  implicit none
  private
  public :: kinetic_matrix

contains

  subroutine kinetic_matrix(l, alpha, n, K)
    integer, intent(in) :: l, n
    double precision, intent(in) :: alpha
    double precision, intent(out) :: K(n, n)
    double precision :: ratio  ! The norm of function i over that of function j, with no factorial.
    integer :: i, j

    do i = 1, n
      ratio = 1
      do j = i, n
        K(i, j) = alpha**2*(2*i + 2*l + 1)/(2*l + 3)*ratio
        K(j, i) = K(i, j)
        ratio = ratio*sqrt(j/(j + 2*l + 2d0))
      end do
      K(i, i) = K(i, i) - alpha**2/2
    end do
  end subroutine kinetic_matrix
end module laguerre_matrices
