# Every C file here is a test. It takes the folder of the reference tables.
find_package(Threads REQUIRED)
find_program(VALGRIND valgrind)
file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(test_${name} ${source})
  target_link_libraries(test_${name} PRIVATE svj::svj svj_strict Threads::Threads)
  set(tables "${PROJECT_SOURCE_DIR}/tests/reference")
  add_test(NAME ${name} COMMAND test_${name} "${tables}")
  # Two tests replace malloc, as valgrind does. It does not model the floating-point mode, and runs one thread at a time.
  if(VALGRIND AND NOT CMAKE_CROSSCOMPILING AND NOT name MATCHES "no_heap|no_memory|float_mode|every_thread")
    add_test(NAME valgrind_${name}
      COMMAND "${VALGRIND}" -q --error-exitcode=1 --leak-check=full
        "--suppressions=${CMAKE_CURRENT_SOURCE_DIR}/valgrind.supp" $<TARGET_FILE:test_${name}> "${tables}")
  endif()
endforeach()
