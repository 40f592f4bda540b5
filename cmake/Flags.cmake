if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include_directories(include host kernels ${PROJECT_BINARY_DIR}/generated)
add_compile_definitions(_GNU_SOURCE GS_VERSION="${PROJECT_VERSION}")

# With contraction off, every backend rounds exactly where the source says.
set(host_flags -ffp-contract=off -fno-math-errno -fopenmp-simd -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=
    -Wall -Wextra -Wshadow -Wvla -Wno-missing-field-initializers)
if(GPUSWEEP_WERROR)
  list(APPEND host_flags -Werror)
endif()
set(KERNEL_OPTIMISATION -O2 -ftree-vectorize) # as kernels/compile/cc.c has it
if(GPUSWEEP_SANITIZE)
  set(KERNEL_OPTIMISATION "")
  set(sanitizer -fsanitize=${GPUSWEEP_SANITIZE} -fno-sanitize-recover=all -O1 -g1 -DGS_COMPACT)
  list(APPEND host_flags ${sanitizer})
  list(JOIN sanitizer " " SANITIZER_FLAGS) # for kernels that are compiled while a sweep runs
  add_link_options(-fsanitize=${GPUSWEEP_SANITIZE})
endif()
add_compile_options(${host_flags})
add_link_options(LINKER:--as-needed)
