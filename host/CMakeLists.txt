# The report page's files, as C strings.
set(page ${CMAKE_CURRENT_SOURCE_DIR}/report/page)
file(GLOB page_files ${page}/*)
add_custom_command(OUTPUT page_files.c
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${page} -DOUTPUT=page_files.c -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  DEPENDS ${page_files} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)

file(GLOB sources CONFIGURE_DEPENDS text/*.c sweep/*.c sweep/*.cpp graph/*.c theory/*.c tune/*.c
     engine/*.c store/*.c report/*.c)
add_library(gs_host OBJECT ${sources} base/digest.c page_files.c)
file(RELATIVE_PATH module_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/gpusweep)
set_property(SOURCE engine/devices.c PROPERTY COMPILE_DEFINITIONS GS_MODULE_FROM_BIN="${module_from_bin}")
# toml++ is used as headers alone, so that the adapter can set how it treats bad input.
target_include_directories(gs_host SYSTEM PRIVATE
                           $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(gs_host PUBLIC gs_backends PkgConfig::LIBRARIES PkgConfig::XXHASH Threads::Threads ${CMAKE_DL_LIBS})

add_library(library SHARED)
target_link_libraries(library PRIVATE gs_host)
target_link_options(library PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/packaging/libgpusweep.map)
target_include_directories(library INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(library PROPERTIES OUTPUT_NAME gpusweep EXPORT_NAME gpusweep VERSION ${PROJECT_VERSION} SOVERSION 0)

add_library(gs_cli STATIC cli/bench.c cli/invoke.c cli/options.c cli/sweep.c cli/terminal.c cli/tune.c cli/verify.c)
target_link_libraries(gs_cli PUBLIC gs_backends PkgConfig::LIBRARIES)

add_executable(gpusweep cli/main.c)
target_link_libraries(gpusweep PRIVATE gs_cli gs_host)

if(GPUSWEEP_MPI AND MPI_C_FOUND)
  add_executable(gpusweep-mpi mpi/main.c mpi/link.c)
  target_link_libraries(gpusweep-mpi PRIVATE gs_cli gs_host MPI::MPI_C)
endif()
