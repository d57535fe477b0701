# A project of a user's. It finds an installed svj, or builds the copy that SVJ_COPY names.
cmake_minimum_required(VERSION 3.20)
project(consumer C)
if(SVJ_COPY)
  add_subdirectory("${SVJ_COPY}" svj)
else()
  find_package(svj 1 REQUIRED)
endif()
add_compile_options(-Wall -Wextra -pedantic -Werror)

add_executable(shared ft_call_heston.c)
target_link_libraries(shared PRIVATE svj::svj)
add_executable(static ft_call_heston.c)
target_link_libraries(static PRIVATE svj::svj_static)

# Each order, since a linker keeps the first copy of what two Rust libraries share.
add_executable(svj_first beside.c)
target_link_libraries(svj_first PRIVATE svj::svj_static "${OTHER_RUST_LIBRARY}")
add_executable(svj_last beside.c)
target_link_libraries(svj_last PRIVATE "${OTHER_RUST_LIBRARY}" svj::svj_static)

file(GENERATE OUTPUT soname CONTENT "$<TARGET_PROPERTY:svj::svj,IMPORTED_SONAME>\n")
