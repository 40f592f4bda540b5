# What every backend needs, the CUDA module included.
add_library(gs_common STATIC ../host/base/context.c ../host/base/memory.c ../host/base/digits.c
            problem.c address.c step/lower.c step/window.c)
target_include_directories(gs_common SYSTEM PUBLIC ${RANDOM123_INCLUDE})
target_link_libraries(gs_common PUBLIC m)

add_library(gs_backends STATIC host_work.c reference/backend.c reference/channel.c reference/methods.c
            cpu/adder.c cpu/backend.c cpu/isa.c cpu/layout.c)
target_link_libraries(gs_backends PUBLIC gs_common OpenMP::OpenMP_C)

# cpu/kernel.c once for each instruction set. The program chooses among them as it starts.
function(add_cpu_kernel name isa)
  add_library(gs_kernel_${name} OBJECT ${PROJECT_SOURCE_DIR}/kernels/cpu/kernel.c)
  target_compile_definitions(gs_kernel_${name} PRIVATE GS_ISA_${isa} GS_KERNEL=gs_kernel_${name})
  target_compile_options(gs_kernel_${name} PRIVATE ${ARGN})
  target_link_libraries(gs_kernel_${name} PRIVATE OpenMP::OpenMP_C)
endfunction()

add_cpu_kernel(portable PORTABLE)
target_sources(gs_backends PRIVATE $<TARGET_OBJECTS:gs_kernel_portable>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_cpu_kernel(avx2 AVX2 -mavx2 -mfma)
  add_cpu_kernel(avx512 AVX512 -mavx512f -mavx512bw -mfma)
  target_sources(gs_backends PRIVATE $<TARGET_OBJECTS:gs_kernel_avx2> $<TARGET_OBJECTS:gs_kernel_avx512>)
endif()

# The host side is compiled once, for the real module and for the tests' stand-in alike.
if(GPUSWEEP_CUDA AND CUDAToolkit_FOUND)
  add_library(gs_cuda_host OBJECT cuda/backend.c cuda/runtime.c cuda/shape.c cuda/sparse.c)
  target_include_directories(gs_cuda_host SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
  target_link_libraries(gs_cuda_host PUBLIC gs_common)
endif()
if(BUILD_CUDA_MODULE)
  add_library(gpusweep_cuda MODULE cuda/kernels.cu)
  set_target_properties(gpusweep_cuda PROPERTIES PREFIX "" BUILD_WITH_INSTALL_RPATH ON
                        INSTALL_RPATH ${CUDAToolkit_LIBRARY_DIR})
  target_compile_options(gpusweep_cuda PRIVATE -fmad=false --threads=0
                         $<$<BOOL:${GPUSWEEP_WERROR}>:--Werror=all-warnings -Xptxas=--warn-on-spills>)
  target_link_libraries(gpusweep_cuda PRIVATE gs_cuda_host CUDA::cusparse)
endif()
