# The CUDA backend's own host code and kernels, on the stand-in. None of this is installed.
include_directories(SYSTEM ${CUDAToolkit_INCLUDE_DIRS})
add_library(standin_grid OBJECT grid.c)
target_compile_options(standin_grid PRIVATE -fno-sanitize=all)
add_library(standin_runtime OBJECT memory.c stream.c cusparse.c nvrtc.c)
list(JOIN CUDAToolkit_INCLUDE_DIRS " -isystem " toolkit)
target_compile_definitions(standin_runtime PRIVATE
  STANDIN_COMPILER="${CMAKE_CXX_COMPILER} ${SANITIZER_FLAGS} -isystem ${toolkit} -include ${CMAKE_CURRENT_SOURCE_DIR}/builtins.h")

function(add_standin_kernels name method precision symbol)
  add_kernels(${name} ${symbol} kernels.cpp ${method} ${precision})
  target_compile_options(${name} PRIVATE -O1 -DGS_COMPACT)
endfunction()

foreach(method ${BUILT_IN_METHODS})
  foreach(precision SINGLE DOUBLE)
    string(TOLOWER ${method}_${precision} variant)
    add_standin_kernels(standin_${variant} ${method} ${precision} gs_cuda_${variant})
    list(APPEND other_kernels standin_${variant})
  endforeach()
endforeach()
list(REMOVE_ITEM other_kernels standin_anchored_single)

function(add_standin name kernels)
  add_library(${name} MODULE)
  set_target_properties(${name} PROPERTIES PREFIX "")
  target_link_libraries(${name} PRIVATE gs_cuda_host standin_grid standin_runtime ${kernels} ${other_kernels})
endfunction()

function(add_standin_suite name module)
  add_suite(${name} ${CMAKE_COMMAND} -E env GPUSWEEP_CUDA_MODULE=$<TARGET_FILE:${module}>
            GPUSWEEP_NVRTC=$<TARGET_FILE:${module}> $<TARGET_FILE:unit_tests> ${ARGN})
endfunction()

add_standin(gpusweep_standin standin_anchored_single)

# A copy of the kernels with one fault put in, which the sanitizer must report.
function(add_mutant name file pattern fault report)
  set(original ${PROJECT_SOURCE_DIR}/kernels/cuda/${file})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${original})
  file(READ ${original} source)
  string(REGEX REPLACE "${pattern}" "${fault}" mutated "${source}")
  file(GENERATE OUTPUT ${name}/cuda/${file} CONTENT "${mutated}")
  add_standin_kernels(${name}_kernels anchored SINGLE gs_cuda_anchored_single)
  target_include_directories(${name}_kernels BEFORE PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name})
  add_standin(${name} ${name}_kernels)
  add_standin_suite(cuda.${name} ${name} both_routes_on_awkward_sizes)
  set_tests_properties(cuda.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${report}")
endfunction()

if(GPUSWEEP_SANITIZE MATCHES thread)
  add_mutant(missing_barrier resident.cuh "(dither \\+= [^\n]*\n *)__syncthreads\\(\\)" "\\1(void)0"
             "ThreadSanitizer: data race")
  add_standin_suite(cuda.barriers gpusweep_standin both_routes_on_awkward_sizes fused_route_with_few_configurations)
elseif(GPUSWEEP_SANITIZE MATCHES address)
  add_mutant(overrun tile.cuh "k < count \\?" "k <= count ?" "AddressSanitizer: heap-buffer-overflow")
endif()
