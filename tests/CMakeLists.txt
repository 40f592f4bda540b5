# unit/ is CUnit on the modules; command/ is Python on the built programs. Status 77 is a skip.
# scripts/test leaves out the suites named thorough.*, which .ci/run adds, and exhaustive.*.
set(slow_suites "^(unit.agreement|unit.emulated|unit.rule_cases|cuda.ptx.(compiled|wide)|command.(cuda|descent|gpus|toolkits|limits|manual|report|resume|trust|tune))$")
function(add_suite name)
  string(REGEX REPLACE "${slow_suites}" "thorough.\\1" name ${name})
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900
                       ENVIRONMENT XDG_CACHE_HOME=${PROJECT_BINARY_DIR}/test-cache)
endfunction()

# The system's own Python first: Selenium comes as one of its packages.
find_program(TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.c)
list(FILTER unit_sources EXCLUDE REGEX "test_cuda|test_probes|test_ptx|test_standin")
add_executable(unit_tests ${unit_sources})
target_compile_definitions(unit_tests PRIVATE PROJECT="${PROJECT_SOURCE_DIR}" TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(unit_tests PRIVATE gs_host PkgConfig::CUNIT)
foreach(suite agreement backends cases draws graphs identities machine networks readers rule_cases rules specialised store sweep theory)
  add_suite(unit.${suite} unit_tests ${suite})
endforeach()
add_suite(exhaustive.specialised unit_tests all_specialised)

# The AVX-512 source on emulated intrinsics, for the anchored step and for a rule that calls
# every function. A machine that has the instructions tests the real ones.
file(STRINGS /proc/cpuinfo has_avx512 REGEX avx512bw LIMIT_COUNT 1)
find_path(SIMDE_INCLUDE simde/x86/avx512.h)
if(NOT has_avx512 AND SIMDE_INCLUDE AND TARGET gs_avx512_anchored_single)
  add_rule_header(every_function ${CMAKE_CURRENT_SOURCE_DIR}/data/every_function.toml)
  foreach(variant "anchored;SINGLE" "every_function;SINGLE" "every_function;DOUBLE")
    string(REPLACE ";" "_" name "gs_emulated_${variant}")
    string(TOLOWER ${name} name)
    add_kernels(${name} ${name} ../kernels/cpu/kernel.c ${variant})
    target_compile_definitions(${name} PRIVATE GS_ISA_AVX512 GS_INTRINSICS_HEADER="unit/emulation.h")
    target_compile_options(${name} PRIVATE -O1 -DGS_COMPACT -Wno-psabi -flax-vector-conversions)
    target_include_directories(${name} PRIVATE .)
    target_link_libraries(unit_tests PRIVATE ${name})
  endforeach()
  target_compile_definitions(unit_tests PRIVATE EMULATED_AVX512)
  add_suite(unit.emulated unit_tests emulated)
elseif(NOT has_avx512)
  add_suite(unit.emulated sh -c "echo skipped: no SIMDe, or no AVX-512 kernel in this build && exit 77")
endif()

if(WITH_CUDA)
  add_subdirectory(ptx)
  add_subdirectory(standin)
  target_sources(unit_tests PRIVATE unit/test_cuda.c unit/test_probes.c unit/test_ptx.c
                 unit/test_standin.c ../kernels/cuda/driver.c ../kernels/cuda/shape.c)
  target_include_directories(unit_tests PRIVATE .)
  target_compile_definitions(unit_tests PRIVATE PROBES="${PROJECT_BINARY_DIR}/probes.ptx")
  target_link_libraries(unit_tests PRIVATE ptx CUDA::curand)
  set(on_standin --modify LD_LIBRARY_PATH=path_list_prepend:${PROJECT_BINARY_DIR}/standin)
  if(GPUSWEEP_SANITIZE MATCHES address) # NVRTC loads the sanitized driver into a program that is not
    list(APPEND on_standin --modify ASAN_OPTIONS=path_list_append:verify_asan_link_order=0)
  endif()
  function(add_standin_suite name)
    add_suite(${name} ${CMAKE_COMMAND} -E env ${on_standin} $<TARGET_FILE:unit_tests> ${ARGN})
  endfunction()
  add_standin_suite(cuda.ptx interpreter probes cuda)
  add_suite(cuda.ptx.faults ${CMAKE_COMMAND} -E env GPUSWEEP_BUILD=${PROJECT_BINARY_DIR} ${TEST_PYTHON} -B
            ${CMAKE_CURRENT_SOURCE_DIR}/command/planted_faults.py)
  add_standin_suite(cuda.ptx.wide cuda_wide)
  add_standin_suite(cuda.ptx.compiled cuda_compiled)
  add_standin_suite(cuda.standin standin strictness)
  add_suite(cuda.device unit_tests cuda cuda_wide cuda_compiled)
  add_suite(exhaustive.nvrtc unit_tests nvrtc)

  # The module again, against the headers of CUDA 12.0, once scripts/install-cuda-12 has fetched them.
  file(GLOB oldest_headers CONFIGURE_DEPENDS ${PROJECT_BINARY_DIR}/cuda-12/nvidia/*/include)
  if(oldest_headers)
    add_cuda_module(gpusweep_cuda_12 ${oldest_headers})
  endif()
else()
  add_suite(cuda sh -c "echo skipped: no CUDA Toolkit && exit 77")
endif()

# Random sweeps. They run on the stand-in too, where the build has one.
file(GLOB random_sources CONFIGURE_DEPENDS random/*.c)
add_executable(random_tests ${random_sources} unit/main.c unit/support.c)
target_compile_definitions(random_tests PRIVATE PROJECT="${PROJECT_SOURCE_DIR}" TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(random_tests PRIVATE gs_host PkgConfig::CUNIT)
function(add_random_suite name first count)
  add_suite(${name} ${CMAKE_COMMAND} -E env ${on_standin} "GPUSWEEP_SEEDS=${first} ${count}" $<TARGET_FILE:random_tests> sweeps)
endfunction()
add_suite(random.generators random_tests generators)
add_suite(random.linear random_tests linear)
add_random_suite(random.sweeps 0 40)
add_random_suite(thorough.random.first 40 130)
add_random_suite(thorough.random.second 170 130)
if(GPUSWEEP_SANITIZE)
  add_random_suite(random.sanitized 0 15)
endif()
foreach(first RANGE 1000 3750 250)
  add_random_suite(exhaustive.random.${first} ${first} 250)
endforeach()

if(GPUSWEEP_SANITIZE MATCHES fuzzer)
  # The readers alone: instrumenting the kernels would take minutes.
  file(GLOB readers ../host/input/*.c ../host/cost/*.c ../host/graph/*.c ../host/sweep/*.c)
  list(FILTER readers EXCLUDE REGEX unpackers_module) # which is a module of its own
  add_executable(fuzz_readers fuzz/readers.c ${readers})
  add_dependencies(fuzz_readers gpusweep_unpackers)
  embed(fuzz_readers gs_shipped_rules ${PROJECT_SOURCE_DIR}/methods aac.toml choco.toml)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
else()
  add_library(fuzz_readers OBJECT fuzz/readers.c) # so that it keeps compiling
endif()
target_link_libraries(fuzz_readers PRIVATE gs_common PkgConfig::LIBRARIES PkgConfig::XXHASH)

file(GLOB command_tests CONFIGURE_DEPENDS command/test_*.py)
foreach(script ${command_tests})
  string(REGEX REPLACE ".*test_(.*)\\.py" "\\1" name ${script})
  add_suite(command.${name} ${CMAKE_COMMAND} -E env GPUSWEEP_BUILD=${PROJECT_BINARY_DIR} ${TEST_PYTHON} -B ${script})
endforeach()
if(GPUSWEEP_SANITIZE MATCHES thread)
  add_suite(unit.threads unit_tests threads_and_instruction_sets_give_the_same_bits
            threads_share_the_nodes_of_a_large_graph pieces_and_checkpoints_change_no_bit)
  add_suite(command.workers ${CMAKE_COMMAND} -E env GPUSWEEP_BUILD=${PROJECT_BINARY_DIR} ${TEST_PYTHON} -B
            ${CMAKE_CURRENT_SOURCE_DIR}/command/test_cuda.py -k two_devices -k device_error -k quicker)
endif()

# The longest start first, so that no core waits for them at the end.
set_tests_properties(command.faults random.sweeps thorough.unit.agreement thorough.random.first
                     thorough.random.second thorough.command.trust thorough.command.tune
                     PROPERTIES COST 100)
