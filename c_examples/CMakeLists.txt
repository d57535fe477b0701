# Builds an example, and tests that it prints these lines. The values are those of tests/oracle.
function(example source)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE svj::svj svj_strict)
  add_test(NAME ${name} COMMAND ${name})
  string(JOIN ".*" lines ${ARGN})
  set_tests_properties(${name} PROPERTIES PASS_REGULAR_EXPRESSION "${lines}")
endfunction()

example(ft_call_merton.c "price 9.02735981" "delta 0.53766484")
example(ft_call_heston.c "price 16.07015492" "delta 0.59947133")
example(ft_call_hestmert.c "price 17.04842045" "delta 0.60315152")
example(ft_put_merton.c "price 10.01247586" "delta -0.44253383")
example(ft_put_heston.c "price 17.05527096" "delta -0.38072735")
example(ft_put_hestmert.c "price 18.03353649" "delta -0.37704716")
example(grad_ft_call_merton.c
  "d_V0 84.17061775" "d_lambda 3.17409272" "d_m0 -4.21791494" "d_v 10.81989598")
example(grad_ft_call_heston.c
  "d_V0 10.17926540" "d_kappa 0.68985418" "d_theta 32.56013347" "d_sigmav -1.11317150"
  "d_rho 0.94983274")
example(grad_ft_call_hestmert.c
  "d_V0 9.60356902" "d_kappa 0.63897592" "d_theta 30.64790205" "d_sigmav -0.98448463"
  "d_rho 0.86202176" "d_lambda 1.89919417" "d_m0 -2.99369662" "d_v 7.10795900")
example(grad_ft_put_merton.c
  "d_V0 84.17061775" "d_lambda 3.17409272" "d_m0 -4.21791494" "d_v 10.81989598")
example(grad_ft_put_heston.c
  "d_V0 10.17926540" "d_kappa 0.68985418" "d_theta 32.56013347" "d_sigmav -1.11317150"
  "d_rho 0.94983274")
example(grad_ft_put_hestmert.c
  "d_V0 9.60356902" "d_kappa 0.63897592" "d_theta 30.64790205" "d_sigmav -0.98448463"
  "d_rho 0.86202176" "d_lambda 1.89919417" "d_m0 -2.99369662" "d_v 7.10795900")
example(surface.c "T 1.0  K 100  price 16.07015492")
if(CMAKE_CXX_COMPILER)
  example(surface_greeks.cpp "T 1.00  K 100  price 17.04842045  delta 0.60315152  gamma 0.00870400")
  # The put at the money is quoted at 19.3%, which is a price of 6.19.
  example(fit_and_value.cpp "RMSE of 0\\.[0-4]" "price 6\\.[0-3]")
endif()
# As printed by Crisostomo.
example(calibrate.c "V0 0.099  kappa 0.733  theta 0.341  sigmav 0.707  rho -0.295" "12 of 15")
# The reference is 47.87, with a standard error of 0.18.
example(barrier.c "barrier 8028  price 4[78][.0-9]+ [-+]+ 0.1[0-9]  hit 0.52")
# Ikonen and Toivanen give 0.52003.
example(american.c "dividends 0  price 0.5200")
