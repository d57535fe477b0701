# A project of a user's, which finds an installed svj.
cmake_minimum_required(VERSION 3.20)
project(consumer C)
find_package(svj 1 REQUIRED)

add_executable(shared ft_call_heston.c)
target_link_libraries(shared PRIVATE svj::svj)
add_executable(static ft_call_heston.c)
target_link_libraries(static PRIVATE svj::svj_static)
