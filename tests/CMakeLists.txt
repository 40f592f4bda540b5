# unit/ is CUnit on the modules; command/ is Python on the built programs. Status 77 is a skip.
function(add_suite name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900
                       ENVIRONMENT OMP_WAIT_POLICY=passive) # suites run side by side
endfunction()

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.c)
list(FILTER unit_sources EXCLUDE REGEX "test_cuda|test_curand|test_standin")
add_executable(unit_tests ${unit_sources})
target_compile_definitions(unit_tests PRIVATE PROJECT="${PROJECT_SOURCE_DIR}" TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(unit_tests PRIVATE gs_host PkgConfig::CUNIT)
foreach(suite backends cases draws graphs identities networks readers sweep theory)
  add_suite(unit.${suite} unit_tests ${suite})
endforeach()

find_path(SIMDE_INCLUDE simde/x86/avx512.h)
if(SIMDE_INCLUDE AND TARGET gs_kernel_avx512 AND NOT GPUSWEEP_SANITIZE)
  add_cpu_kernel(emulated AVX512 -O1 -Wno-psabi)
  target_compile_definitions(gs_kernel_emulated PRIVATE GS_INTRINSICS_HEADER="unit/emulation.h")
  target_include_directories(gs_kernel_emulated PRIVATE .)
  target_compile_definitions(unit_tests PRIVATE EMULATED_AVX512)
  target_link_libraries(unit_tests PRIVATE gs_kernel_emulated)
endif()

if(TARGET gs_cuda_host)
  add_subdirectory(standin)
  target_sources(unit_tests PRIVATE unit/test_cuda.c unit/test_curand.c unit/test_standin.c
                 ../kernels/cuda/shape.c)
  target_link_libraries(unit_tests PRIVATE standin_kernels standin_grid standin_runtime CUDA::curand)
  add_standin_suite(cuda.standin gpusweep_standin cuda standin strictness)
  add_suite(cuda.device unit_tests cuda)
else()
  add_suite(cuda sh -c "echo skipped: no CUDA Toolkit && exit 77")
endif()

if(GPUSWEEP_SANITIZE MATCHES fuzzer)
  # The readers alone: instrumenting the kernels would take minutes.
  file(GLOB readers ../host/text/*.c ../host/graph/*.c ../host/sweep/*.c ../host/sweep/*.cpp)
  add_executable(fuzz_readers fuzz/readers.c ${readers} ../host/base/digest.c)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
else()
  add_library(fuzz_readers OBJECT fuzz/readers.c) # so that it keeps compiling
endif()
target_link_libraries(fuzz_readers PRIVATE gs_common PkgConfig::LIBRARIES PkgConfig::XXHASH)

# The system's own Python first: Selenium comes as one of its packages.
find_program(TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB command_tests CONFIGURE_DEPENDS command/test_*.py)
foreach(script ${command_tests})
  string(REGEX REPLACE ".*test_(.*)\\.py" "\\1" name ${script})
  add_suite(command.${name} ${CMAKE_COMMAND} -E env GPUSWEEP_BUILD=${PROJECT_BINARY_DIR} ${TEST_PYTHON} -B ${script})
endforeach()
