# Builds the libraries with cargo, and gives them the names that the platform expects.

find_program(SVJ_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)
get_filename_component(cargo_folder "${SVJ_CARGO}" DIRECTORY)
find_program(SVJ_RUSTC NAMES $ENV{RUSTC} rustc HINTS "${cargo_folder}" REQUIRED)
set(SVJ_CARGO_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(svj_output "${PROJECT_BINARY_DIR}")

include(cmake/target.cmake)
include(cmake/workspace.cmake)
svj_choose_target()
svj_find_manifest(manifest)

# The target is always named, so that no setting of cargo's can choose another.
set(cargo_flags --release --config profile.release.codegen-units=1 --locked --manifest-path "${manifest}"
  --target ${svj_target} --target-dir "${SVJ_CARGO_DIR}")
set(built "${SVJ_CARGO_DIR}/${svj_target}/release")
set(rustc_flags)
set(linker_flags)
if((CMAKE_CROSSCOMPILING OR NOT svj_target STREQUAL svj_host) AND NOT svj_platform MATCHES "msvc")
  set(linker_flags -C "linker=${CMAKE_C_COMPILER}")
  if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILER_ID MATCHES "Clang")
    list(APPEND linker_flags -C "link-arg=--target=${CMAKE_C_COMPILER_TARGET}")
  endif()
  if(CMAKE_SYSROOT)
    list(APPEND linker_flags -C "link-arg=--sysroot=${CMAKE_SYSROOT}")
  endif()
endif()

set(svj_static libsvj.a)
if(WIN32)
  set(svj_shared svj.dll)
  set(svj_import libsvj.dll.a)
  set(svj_system_libraries kernel32 ntdll userenv ws2_32 dbghelp advapi32)
  if(svj_platform MATCHES "msvc")
    set(svj_import svj.dll.lib)
    set(svj_static svj.lib)
  endif()
elseif(APPLE)
  set(svj_link libsvj.dylib)
  set(svj_shared libsvj.${PROJECT_VERSION_MAJOR}.dylib)
  set(svj_soname @rpath/${svj_shared})
  set(rustc_flags -C link-arg=-Wl,-install_name,${svj_soname})
  set(svj_system_libraries m)
else()
  set(svj_link libsvj.so)
  set(svj_shared libsvj.so.${PROJECT_VERSION_MAJOR})
  set(svj_soname ${svj_shared})
  set(rustc_flags -C link-arg=-Wl,-soname,${svj_soname})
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

# Cargo runs on every build, since it alone knows what is out of date. Its libraries are copied only
# when they differ, so that nothing is linked again without cause.
set(cargo_static "${svj_output}/CMakeFiles/${svj_static}")
add_custom_target(svj_cargo
  COMMAND "${CMAKE_COMMAND}" -E chdir "${PROJECT_SOURCE_DIR}"
          "${SVJ_CARGO}" rustc ${cargo_flags} --lib --no-default-features
          --crate-type cdylib,staticlib -- ${rustc_flags} ${linker_flags}
  ${name_shared}
  COMMAND ${copy} "${built}/${svj_static}" "${cargo_static}"
  BYPRODUCTS ${svj_shared} ${svj_import} "${cargo_static}"
  WORKING_DIRECTORY "${svj_output}"
  USES_TERMINAL VERBATIM)

set(name_static COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_static}" ${svj_static})
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_LINKER AND CMAKE_OBJCOPY)
  # Given only an archive, GNU ld assumes its own machine, and older lld assumes none.
  set(emulation)
  if(svj_platform MATCHES "^x86 ")
    set(emulation -m elf_i386)
  elseif(svj_platform MATCHES "^x86_64 .* 32-bit")
    set(emulation -m elf32_x86_64)
  elseif(svj_platform MATCHES "^x86_64 ")
    set(emulation -m elf_x86_64)
  elseif(svj_platform MATCHES "^aarch64 .* 64-bit" AND NOT CMAKE_C_BYTE_ORDER STREQUAL "BIG_ENDIAN")
    set(emulation -m aarch64linux)
  endif()
  # One object with Rust's own symbols hidden, so that it links beside other Rust libraries. Its
  # section groups go too: a linker would drop each in favour of another library's of the same name,
  # which the hidden symbols cannot reach. GNU's tools and LLVM's both take these flags.
  set(name_static
    COMMAND "${CMAKE_LINKER}" ${emulation} -r -u calc_price_svj "${cargo_static}" -o svj.o
    COMMAND "${CMAKE_OBJCOPY}" --wildcard -G calc_*_svj -G svj_*
            -R .group -R .llvmbc -R .llvmcmd -R .llvm_addrsig svj.o
    COMMAND "${CMAKE_COMMAND}" -E rm -f ${svj_static}
    COMMAND "${CMAKE_AR}" rcs ${svj_static} svj.o)
elseif(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(WARNING "Without CMAKE_LINKER and CMAKE_OBJCOPY, ${svj_static} keeps Rust's own symbols, "
    "which may clash with those of another Rust library.")
endif()
add_custom_command(OUTPUT "${svj_output}/${svj_static}"
  ${name_static}
  DEPENDS "${cargo_static}"
  WORKING_DIRECTORY "${svj_output}"
  VERBATIM)
add_custom_target(svj_libraries ALL DEPENDS "${svj_output}/${svj_static}")
add_dependencies(svj_libraries svj_cargo)
