# Builds the libraries with cargo, and gives them the names that the platform expects.

find_program(SVJ_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)
set(svj_output "${PROJECT_BINARY_DIR}")
set(SVJ_CARGO_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(built "${SVJ_CARGO_DIR}/${SVJ_RUST_TARGET}/release")
set(cargo_flags --release --locked --target-dir "${SVJ_CARGO_DIR}")
if(SVJ_RUST_TARGET)
  list(APPEND cargo_flags --target ${SVJ_RUST_TARGET})
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "Set SVJ_RUST_TARGET to Rust's name for the target, such as x86_64-pc-windows-gnu")
endif()
if(CMAKE_CROSSCOMPILING AND NOT MSVC)
  set(linker_flags -C "linker=${CMAKE_C_COMPILER}")
endif()

set(svj_static libsvj.a)
if(WIN32)
  set(svj_shared svj.dll)
  set(svj_import libsvj.dll.a)
  set(svj_system_libraries kernel32 ntdll userenv ws2_32 dbghelp advapi32)
  if(MSVC)
    set(svj_import svj.dll.lib)
    set(svj_static svj.lib)
  endif()
elseif(APPLE)
  set(svj_link libsvj.dylib)
  set(svj_shared libsvj.${PROJECT_VERSION_MAJOR}.dylib)
  set(rustc_flags -C link-arg=-Wl,-install_name,@rpath/${svj_shared})
  set(svj_system_libraries m)
else()
  set(svj_link libsvj.so)
  set(svj_shared libsvj.so.${PROJECT_VERSION_MAJOR})
  set(rustc_flags -C link-arg=-Wl,-soname,${svj_shared})
  set(svj_system_libraries pthread dl m)
endif()

set(copy "${CMAKE_COMMAND}" -E copy_if_different)
if(WIN32)
  set(name_shared COMMAND ${copy} "${built}/${svj_shared}" "${built}/${svj_import}" .)
else()
  set(name_shared
    COMMAND ${copy} "${built}/${svj_link}" ${svj_shared}
    COMMAND "${CMAKE_COMMAND}" -E create_symlink ${svj_shared} ${svj_link})
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # One object with Rust's own symbols hidden, so that it links beside other Rust libraries.
  set(name_static
    COMMAND "${CMAKE_LINKER}" -r --force-group-allocation -u calc_price_svj "${built}/${svj_static}" -o svj.o
    COMMAND "${CMAKE_OBJCOPY}" --wildcard -G calc_*_svj -G svj_* -R .llvmbc -R .llvmcmd svj.o
    COMMAND "${CMAKE_AR}" rcs ${svj_static} svj.o)
else()
  set(name_static COMMAND ${copy} "${built}/${svj_static}" .)
endif()

add_custom_target(svj_libraries ALL
  COMMAND "${CMAKE_COMMAND}" -E chdir "${PROJECT_SOURCE_DIR}"
          "${SVJ_CARGO}" rustc ${cargo_flags} --lib --no-default-features
          --crate-type cdylib,staticlib -- ${rustc_flags} ${linker_flags}
  ${name_shared}
  ${name_static}
  BYPRODUCTS ${svj_shared} ${svj_import} ${svj_static}
  WORKING_DIRECTORY "${svj_output}"
  USES_TERMINAL VERBATIM)
