# Finds the manifest to build with, even when svj lies under another project's Cargo workspace.
#
# Cargo refuses such a package, or, if it is a member, builds it with that workspace's lock file and
# profiles. A [workspace] table in Cargo.toml would stop both, but then no enclosing workspace could
# have svj as a path dependency. So the table goes into a copy of the package in the build tree.
function(svj_find_manifest result)
  set(${result} "${PROJECT_SOURCE_DIR}/Cargo.toml" PARENT_SCOPE)
  execute_process(COMMAND "${SVJ_CARGO}" locate-project --workspace --message-format plain
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    RESULT_VARIABLE failed OUTPUT_VARIABLE root ERROR_QUIET OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT failed)
    file(TO_CMAKE_PATH "${root}" root)
    get_filename_component(root "${root}" REALPATH)
    get_filename_component(own "${PROJECT_SOURCE_DIR}/Cargo.toml" REALPATH)
    if(root STREQUAL own)
      return()
    endif()
  endif()

  # Only changed files are written, so cargo rebuilds no more than it would in place.
  set(copy "${PROJECT_BINARY_DIR}/package")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
    "${PROJECT_SOURCE_DIR}/src/*" "${PROJECT_SOURCE_DIR}/codegen/*")
  file(GLOB_RECURSE removed RELATIVE "${copy}" "${copy}/src/*" "${copy}/codegen/*")
  list(REMOVE_ITEM removed ${sources})
  foreach(name ${removed})
    file(REMOVE "${copy}/${name}")
  endforeach()
  foreach(name ${sources} build.rs Cargo.lock)
    configure_file("${PROJECT_SOURCE_DIR}/${name}" "${copy}/${name}" COPYONLY)
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/Cargo.toml")
  file(READ "${PROJECT_SOURCE_DIR}/Cargo.toml" manifest)
  file(CONFIGURE OUTPUT "${copy}/Cargo.toml" CONTENT "@manifest@\n[workspace]\n" @ONLY)
  set(${result} "${copy}/Cargo.toml" PARENT_SCOPE)
endfunction()
