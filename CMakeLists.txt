cmake_minimum_required(VERSION 3.25)
project(gpusweep VERSION 0.2.1 LANGUAGES C CXX
        DESCRIPTION "Stepsize sweeps for average consensus over noisy links")

option(GPUSWEEP_CUDA "Build the CUDA backend where nvcc is found" ON)
option(GPUSWEEP_ALL_GPUS "Build machine code for every common GPU, and not for the oldest alone" ON)
option(GPUSWEEP_MPI "Build gpusweep-mpi where MPI is found" ON)
option(GPUSWEEP_TESTS "Build the tests where CUnit is found" ON)
option(GPUSWEEP_WERROR "Treat warnings as errors" OFF)
set(GPUSWEEP_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

include(GNUInstallDirs)
include(cmake/Flags.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Cuda.cmake)
include(cmake/Embed.cmake)

set(BUILT_IN_METHODS anchored monte_carlo push_sum)

add_subdirectory(kernels)
add_subdirectory(host)
add_subdirectory(bench)
add_custom_target(programs ALL DEPENDS gpusweep library $<TARGET_NAME_IF_EXISTS:gpusweep_cuda>
                  $<TARGET_NAME_IF_EXISTS:gpusweep-mpi>) # all that `cmake --install` needs
if(GPUSWEEP_TESTS AND CUNIT_FOUND)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SKBUILD)
  include(cmake/Wheel.cmake)
else()
  include(cmake/Install.cmake)
endif()
warn_without_cuda(programs)
