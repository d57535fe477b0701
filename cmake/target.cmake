# Chooses Rust's target, and stops unless it is the one that the C compiler builds for.
# Both are described alike, as in "x86_64 linux-gnu 64-bit".

# The C compiler is asked, since flags such as -m32 do not show in CMAKE_SYSTEM_PROCESSOR.
function(svj_describe_c result)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(CMAKE_TRY_COMPILE_CONFIGURATION "${CMAKE_BUILD_TYPE}")
  # An enclosing project may choose its target with add_compile_options.
  get_directory_property(options COMPILE_OPTIONS)
  string(GENEX_STRIP "${options}" options)
  list(FILTER options INCLUDE REGEX "^(-m(32|x32|64)|--target=.*)$")
  # Link-time optimisation would leave no plain text in the object.
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    list(APPEND options -fno-lto)
  elseif(MSVC)
    list(APPEND options /GL-)
  endif()
  set(probe "${PROJECT_BINARY_DIR}/CMakeFiles/svj_target")
  try_compile(svj_probe_compiled "${probe}" "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/target.c"
    COMPILE_DEFINITIONS ${options} COPY_FILE "${probe}.bin" OUTPUT_VARIABLE log)
  if(NOT svj_probe_compiled)
    message(FATAL_ERROR "The C compiler could not say what it builds for:\n${log}")
  endif()
  file(STRINGS "${probe}.bin" found REGEX "svj_target\\[.*-bit\\]")
  string(REGEX MATCHALL "[a-z0-9_]+ [a-z-]+ [0-9]+-bit" found "${found}")
  list(REMOVE_DUPLICATES found)
  # A universal build for macOS has several, which no one Rust target matches.
  list(JOIN found " and " found)
  set(${result} "${found}" PARENT_SCOPE)
endfunction()

# Runs where cargo will, so that rustup picks the same toolchain.
function(svj_ask_rustc result)
  execute_process(COMMAND "${SVJ_RUSTC}" ${ARGN} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    RESULT_VARIABLE failed OUTPUT_VARIABLE answer ERROR_VARIABLE log OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(failed)
    list(JOIN ARGN " " arguments)
    message(FATAL_ERROR "`${SVJ_RUSTC} ${arguments}` failed (${failed}). Check SVJ_RUSTC and SVJ_RUST_TARGET.\n${log}")
  endif()
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

function(svj_describe_rust result target)
  svj_ask_rustc(cfg --print cfg --target "${target}")
  foreach(key arch os env pointer_width)
    string(REGEX MATCH "target_${key}=\"([^\"]*)\"" line "${cfg}")
    set(${key} "${CMAKE_MATCH_1}")
  endforeach()
  # What target.c has no name for is "other" here too.
  if(NOT arch MATCHES "^(aarch64|arm64ec|x86_64|x86|arm)$")
    set(arch other)
  endif()
  if(os MATCHES "^(windows|linux)$")
    string(APPEND os "-${env}")
  elseif(NOT os MATCHES "^(macos|android)$")
    set(os other)
  endif()
  set(${result} "${arch} ${os} ${pointer_width}-bit" PARENT_SCOPE)
endfunction()

# Sets svj_target and svj_host to Rust's names for them, and svj_platform to the description.
function(svj_choose_target)
  svj_describe_c(platform)
  svj_ask_rustc(version -vV)
  string(REGEX MATCH "host: ([^\r\n]+)" line "${version}")
  set(host "${CMAKE_MATCH_1}")

  set(target "${SVJ_RUST_TARGET}")
  if(NOT target)
    set(target "${host}")
  endif()
  svj_describe_rust(rust_platform "${target}")
  string(CONCAT both "The C compiler (${CMAKE_C_COMPILER}) builds for ${platform}, "
    "and Rust's target ${target} is ${rust_platform}.")

  if(NOT platform STREQUAL rust_platform)
    # The usual target of each common platform.
    set(usual
      "x86_64 linux-gnu 64-bit" x86_64-unknown-linux-gnu
      "x86 linux-gnu 32-bit" i686-unknown-linux-gnu
      "aarch64 linux-gnu 64-bit" aarch64-unknown-linux-gnu
      "x86_64 windows-gnu 64-bit" x86_64-pc-windows-gnu
      "x86 windows-gnu 32-bit" i686-pc-windows-gnu
      "x86_64 windows-msvc 64-bit" x86_64-pc-windows-msvc
      "x86 windows-msvc 32-bit" i686-pc-windows-msvc
      "aarch64 windows-msvc 64-bit" aarch64-pc-windows-msvc
      "x86_64 macos 64-bit" x86_64-apple-darwin
      "aarch64 macos 64-bit" aarch64-apple-darwin)
    list(FIND usual "${platform}" index)
    if(index EQUAL -1)
      message(FATAL_ERROR "${both} Set SVJ_RUST_TARGET to the C compiler's target, "
        "as `rustc --print target-list` names it.")
    endif()
    math(EXPR index "${index} + 1")
    list(GET usual ${index} target)
    if(SVJ_RUST_TARGET)
      message(FATAL_ERROR "${both} Set SVJ_RUST_TARGET to ${target}, or change the C compiler.")
    endif()
    svj_ask_rustc(folder --print target-libdir --target ${target})
    if(NOT IS_DIRECTORY "${folder}")
      message(FATAL_ERROR "${both} Run `rustup target add ${target}`, "
        "or set SVJ_RUST_TARGET to another target for that platform.")
    endif()
  elseif(NOT SVJ_RUST_TARGET AND CMAKE_CROSSCOMPILING AND platform MATCHES "other")
    message(FATAL_ERROR "${both} These may differ: set SVJ_RUST_TARGET to the C compiler's target.")
  endif()

  message(STATUS "svj: Rust's target is ${target}")
  set(svj_target "${target}" PARENT_SCOPE)
  set(svj_host "${host}" PARENT_SCOPE)
  set(svj_platform "${platform}" PARENT_SCOPE)
endfunction()
