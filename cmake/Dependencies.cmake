# scripts/install-packages installs all of these.
message(STATUS "If a library is not found below, run: scripts/install-packages build")
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET igraph>=0.10 lapacke arpack sqlite3 jansson nlopt
                  libutf8proc zlib libxml-2.0)
pkg_check_modules(UNPACKERS REQUIRED IMPORTED_TARGET matio libzip)
find_library(DSDP_LIBRARY dsdp REQUIRED)
find_path(DSDP_INCLUDE dsdp/dsdp5.h REQUIRED)
target_link_libraries(PkgConfig::LIBRARIES INTERFACE ${DSDP_LIBRARY})
target_include_directories(PkgConfig::LIBRARIES INTERFACE ${DSDP_INCLUDE})
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(CUNIT IMPORTED_TARGET cunit)
find_path(RANDOM123_INCLUDE Random123/philox.h REQUIRED)

if(GPUSWEEP_MPI)
  find_package(MPI COMPONENTS C)
endif()
