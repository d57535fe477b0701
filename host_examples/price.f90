! Prices a Heston call through iso_c_binding: gfortran price.f90 -lsvj
program price_call
  use, intrinsic :: iso_c_binding
  implicit none
  integer, parameter :: dp = c_double
  integer(c_int32_t), parameter :: svj_heston = 1

  type, bind(c) :: svj_params
    real(dp) :: v0 = 0, kappa = 0, theta = 0, sigmav = 0, rho = 0, lambda = 0, m0 = 0, v = 0, others(24) = 0
  end type

  type, bind(c) :: svj_option
    real(dp) :: phi, st0, k, t, r, divid
  end type

  interface
    integer(c_int32_t) function svj_price(model, params, options, count, settings, prices) bind(c)
      import
      integer(c_int32_t), value :: model
      type(svj_params), intent(in) :: params
      type(svj_option), intent(in) :: options(*)
      integer(c_size_t), value :: count
      type(c_ptr), value :: settings
      real(dp), intent(out) :: prices(*)
    end function
  end interface

  type(svj_params) :: heston
  type(svj_option) :: options(1)
  real(dp) :: prices(1)

  heston = svj_params(v0=0.010201_dp, kappa=6.21_dp, theta=0.019_dp, sigmav=0.61_dp, rho=-0.7_dp)
  options(1) = svj_option(phi=1, st0=100, k=100, t=1, r=0.0319_dp, divid=0)
  if (svj_price(svj_heston, heston, options, size(options, kind=c_size_t), c_null_ptr, prices) /= 0) then
    error stop "svj_price failed"
  end if
  print "(a, f12.8)", "price", prices(1)
end program
