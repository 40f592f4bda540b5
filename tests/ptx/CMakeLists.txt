# The interpreter checks every access itself, and would crawl under a sanitizer.
add_library(ptx STATIC compact.c memory.c opcodes.c parse.c run.c)
target_compile_options(ptx PRIVATE -O3 -fno-sanitize=all)
target_link_libraries(ptx PUBLIC gs_common)

include_directories(..)
compile_with_nvcc(${PROJECT_BINARY_DIR}/probes.ptx ${CMAKE_CURRENT_SOURCE_DIR}/probes.cu -ptx
                  -arch=compute_75 -DGS_METHOD="step/anchored.h")
add_custom_target(probes ALL DEPENDS ${PROJECT_BINARY_DIR}/probes.ptx)

add_kernels(kernels_for_lint unused lint.cpp anchored SINGLE)
target_compile_options(kernels_for_lint PRIVATE -O0 -DGS_COMPACT -fno-sanitize=all)
target_include_directories(kernels_for_lint SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
