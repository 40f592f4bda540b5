# What every backend needs, the CUDA module included: the host's base and rules, and the lowering.
set(host ${PROJECT_SOURCE_DIR}/host)
file(GLOB common CONFIGURE_DEPENDS ${host}/base/*.c*  ${host}/rule/*.c ${host}/toml/*.c* step/*.c compile/*.c)
add_library(gs_common STATIC ${common} problem.c target.c address.c extras.c)
# toml++ is used as headers alone, so that the adapter can set how it treats bad input.
target_include_directories(gs_common SYSTEM PUBLIC ${RANDOM123_INCLUDE}
                           PRIVATE $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(gs_common PUBLIC m PkgConfig::XXHASH Threads::Threads ${CMAKE_DL_LIBS})
set_property(SOURCE ${host}/toml/toml.cpp PROPERTY COMPILE_OPTIONS -O1) # sweep files are small
file(RELATIVE_PATH module_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/gpusweep)
set_property(SOURCE ${host}/base/modules.c PROPERTY COMPILE_DEFINITIONS GS_MODULE_FROM_BIN="${module_from_bin}")
set_property(SOURCE compile/cc.c PROPERTY COMPILE_DEFINITIONS GS_PROCESSOR="${CMAKE_SYSTEM_PROCESSOR}"
             GS_SANITIZER_FLAGS="${SANITIZER_FLAGS}")

# The sources that are compiled again while a sweep runs.
file(GLOB carried RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS cpu/lanes*.h cuda/*.cuh)
list(APPEND carried address.h kinds.h sums.h rule/stages.h=${host}/rule/stages.h cuda/launch.h cuda/kernels.cu
     cpu/kernel.c cpu/kernel.h cpu/neighbours.h cpu/pass.h cpu/probes.h cpu/scalars.h cpu/tile.h
     cpu/unrolled.h cpu/vectors.h)
foreach(name agent anchored channel compressors conditions cost_gap draws functions gradient links measure method model
        portable ranking rows sequence silence variates vectors)
  list(APPEND carried step/${name}.h)
endforeach()
if(WITH_CUDA)
  list(APPEND carried curand_philox4x32_x.h=${CURAND_PHILOX})
endif()
embed(gs_common gs_kernel_files ${CMAKE_CURRENT_SOURCE_DIR} ${carried})

# The released methods are compiled in, so that they need no compiler at run time.
add_executable(print_rule print_rule.c)
target_link_libraries(print_rule PRIVATE gs_common)

function(add_rule_header name file)
  set(header ${PROJECT_BINARY_DIR}/generated/${name}.h)
  set(digest ${PROJECT_BINARY_DIR}/generated/${name}_digest.h)
  add_custom_command(OUTPUT ${header} ${digest} COMMAND print_rule ${file} ${header} ${digest}
                     DEPENDS print_rule ${file})
  add_custom_target(${name}_header DEPENDS ${header})
endfunction()

add_rule_header(monte_carlo ${PROJECT_SOURCE_DIR}/methods/monte_carlo.toml)
add_rule_header(push_sum ${PROJECT_SOURCE_DIR}/methods/push_sum.toml)

# One source of kernels for one method and precision, as a target that defines `symbol`.
function(add_kernels name symbol source method precision)
  add_library(${name} OBJECT ${source})
  set(header step/anchored.h)
  if(NOT method STREQUAL anchored)
    set(header ${method}.h)
    add_dependencies(${name} ${method}_header)
  endif()
  target_compile_definitions(${name} PRIVATE GS_KERNEL=${symbol} GS_METHOD="${header}"
                             GS_DOUBLE_LANES=$<STREQUAL:${precision},DOUBLE>)
endfunction()

file(GLOB backends CONFIGURE_DEPENDS reference/*.c)
add_library(gs_backends STATIC ${backends} host_work.c cpu/adder.c cpu/backend.c cpu/code.c cpu/layout.c)
target_link_libraries(gs_backends PUBLIC gs_common)

set(isas PORTABLE)
if(GPUSWEEP_SANITIZE) # one instruction set is enough, and the machine's own makes it quick
  set(PORTABLE_flags -march=native)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND isas AVX2 AVX512)
  set(PORTABLE_flags -DGS_COMPACT) # here it is only a last resort
  set(AVX2_flags -mavx2 -mfma)
  set(AVX512_flags -mavx512f -mavx512bw -mfma)
endif()
foreach(method ${BUILT_IN_METHODS})
  foreach(precision SINGLE DOUBLE)
    string(TOLOWER ${method}_${precision} variant)
    foreach(isa ${isas})
      if(isa STREQUAL AVX512 AND NOT variant STREQUAL anchored_single) # see cpu/code.c
        continue()
      endif()
      string(TOLOWER gs_${isa}_${variant} name)
      add_kernels(${name} ${name} cpu/kernel.c ${method} ${precision})
      target_compile_definitions(${name} PRIVATE GS_ISA_${isa})
      target_compile_options(${name} PRIVATE ${KERNEL_OPTIMISATION} ${${isa}_flags})
      target_sources(gs_backends PRIVATE $<TARGET_OBJECTS:${name}>)
      string(APPEND built_in_cpu "BUILT_IN(${name}, GS_${isa}, GS_${precision})\n")
    endforeach()
  endforeach()
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/built_in_cpu.h CONTENT "${built_in_cpu}")

if(NOT WITH_CUDA)
  return()
endif()

# It holds NVRTC, which would only crawl under a sanitizer.
add_executable(gpusweep_nvrtc run_nvrtc.c)
target_link_libraries(gpusweep_nvrtc PRIVATE ${CMAKE_DL_LIBS})
target_compile_options(gpusweep_nvrtc PRIVATE -fno-sanitize=all)
target_link_options(gpusweep_nvrtc PRIVATE -fno-sanitize=all)

# Adds one built-in set of the GPU's kernels to gs_cuda_images, as the symbol `name`.
function(add_gpu_image name method precision)
  set(fatbin ${CMAKE_CURRENT_BINARY_DIR}/${name}.fatbin)
  set(header ${CMAKE_CURRENT_SOURCE_DIR}/step/anchored.h)
  set(digest "#define GS_RULE_DIGEST 0")
  if(NOT method STREQUAL anchored)
    set(header ${PROJECT_BINARY_DIR}/generated/${method}.h)
    set(digest "#include \"${method}_digest.h\"")
    add_dependencies(gs_cuda_images ${method}_header)
  endif()
  compile_with_nvcc(${fatbin} ${CMAKE_CURRENT_SOURCE_DIR}/cuda/kernels.cu ${NVCC_FATBIN}
                    -DGS_METHOD="${header}" -DGS_DOUBLE_LANES=$<STREQUAL:${precision},DOUBLE>
                    DEPENDS ${header})
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
  configure_file(cuda/image.c.in ${source} @ONLY)
  set_property(SOURCE ${source} PROPERTY OBJECT_DEPENDS ${fatbin})
  target_sources(gs_cuda_images PRIVATE ${source})
endfunction()

add_library(gs_cuda_images STATIC)
foreach(method ${BUILT_IN_METHODS})
  foreach(precision SINGLE DOUBLE)
    string(TOLOWER gs_cuda_${method}_${precision} name)
    add_gpu_image(${name} ${method} ${precision})
    string(APPEND built_in_cuda "BUILT_IN(${name})\n")
  endforeach()
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/built_in_cuda.h CONTENT "${built_in_cuda}")

# The backend's module, with its host code compiled against the headers in the given folders.
function(add_cuda_module name)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.c)
  add_library(${name} MODULE ${sources})
  set_target_properties(${name} PROPERTIES PREFIX "")
  target_include_directories(${name} SYSTEM PRIVATE ${ARGN})
  target_link_libraries(${name} PRIVATE gs_cuda_images gs_common)
  add_dependencies(${name} gpusweep_nvrtc)
endfunction()

add_cuda_module(gpusweep_cuda ${CUDAToolkit_INCLUDE_DIRS})
