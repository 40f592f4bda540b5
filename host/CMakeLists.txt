file(GLOB sources CONFIGURE_DEPENDS input/*.c cost/*.c sweep/*.c graph/*.c theory/*.c tune/*.c engine/*.c store/*.c view/*.c report/*.c figures/*.c api/*.c)
list(FILTER sources EXCLUDE REGEX unpackers_module) # which is a module of its own
add_library(gs_host OBJECT ${sources})
file(GLOB methods RELATIVE ${PROJECT_SOURCE_DIR}/methods CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/methods/*.toml)
embed(gs_host gs_shipped_rules ${PROJECT_SOURCE_DIR}/methods ${methods})
embed(gs_host gs_page_files ${CMAKE_CURRENT_SOURCE_DIR}/report/page page.html page.css data.js borders.js charts.js page.js)
target_link_libraries(gs_host PUBLIC gs_backends PkgConfig::LIBRARIES)

add_library(gpusweep_unpackers MODULE input/unpackers_module.c)
set_target_properties(gpusweep_unpackers PROPERTIES PREFIX "")
target_link_libraries(gpusweep_unpackers PRIVATE PkgConfig::UNPACKERS)
target_include_directories(gs_host SYSTEM PRIVATE ${UNPACKERS_INCLUDE_DIRS})
add_dependencies(gs_host gpusweep_unpackers)
if(WITH_CUDA)
  add_dependencies(gs_host gpusweep_nvrtc) # --keep-source needs it without the module too
endif()

add_library(library SHARED)
target_link_libraries(library PRIVATE gs_host)
target_link_options(library PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/packaging/libgpusweep.map)
target_include_directories(library INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(library PROPERTIES OUTPUT_NAME gpusweep EXPORT_NAME gpusweep VERSION ${PROJECT_VERSION} SOVERSION 0)

file(GLOB commands CONFIGURE_DEPENDS cli/*.c)
list(FILTER commands EXCLUDE REGEX main.c)
add_library(gs_cli STATIC ${commands})
target_link_libraries(gs_cli PUBLIC gs_backends PkgConfig::LIBRARIES)

add_executable(gpusweep cli/main.c)
target_link_libraries(gpusweep PRIVATE gs_cli gs_host)

if(GPUSWEEP_MPI AND MPI_C_FOUND)
  add_executable(gpusweep-mpi mpi/main.c mpi/link.c)
  target_link_libraries(gpusweep-mpi PRIVATE gs_cli gs_host MPI::MPI_C)
endif()
