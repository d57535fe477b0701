# What `cmake --install` lays down. Every path in it is relative, so the prefix can be moved.

install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES LICENSE NOTICES.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
if(WIN32)
  install(PROGRAMS "${svj_output}/${svj_shared}" DESTINATION ${CMAKE_INSTALL_BINDIR})
else()
  install(PROGRAMS "${svj_output}/${svj_shared}" DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
foreach(name ${svj_static} ${svj_import} ${svj_link})
  install(FILES "${svj_output}/${name}" DESTINATION ${CMAKE_INSTALL_LIBDIR})
endforeach()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/svj)
configure_package_config_file(cmake/svjConfig.cmake.in svjConfig.cmake
  INSTALL_DESTINATION ${package_dir}
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR)
write_basic_package_version_file(svjConfigVersion.cmake COMPATIBILITY SameMajorVersion)
foreach(name svjConfig svjConfigVersion svjTargets)
  install(FILES "${PROJECT_BINARY_DIR}/${name}.cmake" DESTINATION ${package_dir})
endforeach()

file(RELATIVE_PATH lib_to_include "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
string(JOIN " -l" private_libraries ${svj_system_libraries})
# Under MSVC, svj.lib is the static library, and svj.dll.lib leads to the DLL.
set(linked_name svj)
if(svj_import STREQUAL "svj.dll.lib")
  set(linked_name svj.dll)
endif()
configure_file(cmake/svj.pc.in svj.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/svj.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
