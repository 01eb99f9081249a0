! 1/r and the Laplacian between Laguerre functions of equal l, tested on the fixtures.
!
!   gfortran -O2 elements.f90 -o elements
!   ./elements ../fixtures/table1.txt     compares with a fixture file
!   lagexact check --run ./elements       answers cases on standard input
program elements
  use, intrinsic :: iso_fortran_env, only: input_unit, dp => real64
  implicit none
  character(len=1000) :: path, line
  character(len=100) :: id, op, basis_bra, basis, convention, status
  integer :: unit, p, n, dims, twice_j_bra, twice_j, ended, unread, checked, failed
  real(dp) :: l_bra, l, b_bra, b, expected, value
  logical :: from_file, known

  from_file = command_argument_count() > 0
  unit = input_unit
  if (from_file) then
    call get_command_argument(1, path)
    open (newunit=unit, file=trim(path), status='old', action='read')
  end if
  checked = 0
  failed = 0
  do
    read (unit, '(a)', iostat=ended) line
    if (ended /= 0) exit
    if (from_file) then
      read (line, *, iostat=unread) id, op, p, l_bra, n, l, b_bra, b, basis_bra, basis, dims, twice_j_bra, twice_j, &
        convention, status, expected
    else
      read (line, *, iostat=unread) id, op, p, l_bra, n, l, b_bra, b, basis_bra, basis, dims, twice_j_bra, twice_j, &
        convention
    end if
    known = unread == 0  ! A line of another kind, such as a rule, does not have these columns.
    if (known) known = l_bra == l .and. l == nint(l) .and. b_bra == b .and. dims == 3 .and. basis == 'laguerre' .and. &
                       basis_bra == basis .and. convention == 'radial' .and. (op == 'inv_r' .or. op == 'laplacian')
    if (known) value = element(op, min(p, n), max(p, n), nint(l), b)
    if (.not. from_file) then
      if (known) print '(es26.17e3)', value
      if (.not. known) print '(a)', 'skip'
    else if (known) then
      checked = checked + 1
      if (.not. abs(value - expected) <= 1e-12_dp*abs(expected)) then
        print *, trim(id), value, 'should be', expected
        failed = failed + 1
      end if
    end if
  end do
  if (from_file) then
    print '(i0, a, i0, a)', checked, ' checked, ', failed, ' failed'
    if (failed > 0 .or. checked == 0) stop 1
  end if

contains

  real(dp) function element(op, low, high, l, b)
    character(len=*), intent(in) :: op
    integer, intent(in) :: low, high, l
    real(dp), intent(in) :: b
    real(dp) :: tail
    integer :: i
    tail = product([(sqrt(real(low + i, dp)/(high + i)), i=1, 2*l + 2)])
    if (op == 'inv_r') then
      element = tail/(l + 1)/b
    else
      element = (merge(1, 0, low == high) - (4.0_dp*low + 4*l + 6)/(2*l + 3)*tail)/b**2
    end if
  end function element
end program elements
