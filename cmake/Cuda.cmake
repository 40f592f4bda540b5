# Finds the CUDA Toolkit, and tries its compiler. It sets WITH_CUDA, or else says why not in
# WHY_NO_CUDA, and the build then goes on without the CUDA backend.
#
# nvcc makes device code alone, which the module carries as data. So CMake's CUDA language is not
# enabled, but its usual variables are obeyed.

# Sets NVCC_FATBIN, the flags that make a fatbin, from CMAKE_CUDA_ARCHITECTURES. All machine code
# is made from one PTX, the oldest GPU's, which a driver can also turn into code for any other GPU.
# Nothing is compressed, since an older driver may not know a newer toolkit's compression.
function(choose_gpu_targets)
  set(architectures ${CMAKE_CUDA_ARCHITECTURES})
  if(NOT architectures AND DEFINED ENV{CUDAARCHS})
    set(architectures $ENV{CUDAARCHS})
  endif()
  if(architectures MATCHES "^(native|all|all-major)$") # the usual list serves these too
    set(architectures "")
  endif()
  if(NOT architectures AND GPUSWEEP_SANITIZE) # the tests' stand-in runs PTX alone
    set(architectures 75-virtual)
  elseif(NOT architectures)
    set(architectures 75)
    if(GPUSWEEP_ALL_GPUS)
      list(APPEND architectures 80 86 90)
    endif()
    if(GPUSWEEP_ALL_GPUS AND CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
      list(APPEND architectures 100 120)
    endif()
  endif()
  set(targets -gencode=arch=compute_75,code=compute_75)
  foreach(architecture ${architectures}) # a list that serves other projects may name older GPUs too
    if(architecture MATCHES "^([0-9]+)[a-z]?(-real)?$" AND CMAKE_MATCH_1 GREATER_EQUAL 75)
      list(APPEND targets -gencode=arch=compute_75,code=sm_${CMAKE_MATCH_1})
    endif()
  endforeach()
  set(NVCC_FATBIN -fatbin --no-compress --threads=0 ${targets} PARENT_SCOPE)
endfunction()

# Sets NVCC, the command without its targets and files.
function(compose_nvcc_command)
  separate_arguments(flags UNIX_COMMAND "${CMAKE_CUDA_FLAGS} $ENV{CUDAFLAGS}")
  if(CMAKE_CUDA_HOST_COMPILER)
    list(APPEND flags -ccbin=${CMAKE_CUDA_HOST_COMPILER})
  endif()
  # With contraction off, the kernels round exactly where the source says. ptxas would only warn
  # that Turing ignores the resident kernel's bound.
  list(APPEND flags -std=c++17 -fmad=false -Xptxas=--disable-warnings)
  if(GPUSWEEP_WERROR)
    list(APPEND flags -Xcudafe=--promote_warnings)
  endif()
  set(NVCC ${CMAKE_CUDA_COMPILER} ${flags} PARENT_SCOPE)
endfunction()

# An nvcc refuses a gcc that is newer than itself, and shows that only when it compiles.
function(try_nvcc)
  set(source ${PROJECT_BINARY_DIR}/CMakeFiles/try_nvcc.cu)
  file(WRITE ${source} "#include <math.h>\n__global__ void kernel(float *x) { *x = sqrtf(*x); }\n")
  execute_process(COMMAND ${NVCC} ${NVCC_FATBIN} ${source} -o ${source}.fatbin
                  RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
  if(failed)
    string(REGEX MATCH "(error|fatal)[^\n]*" cause "${log}")
    if(NOT cause)
      set(cause ${failed})
    endif()
    string(REGEX REPLACE "[^-A-Za-z0-9 .,:!'#_/+=]" " " cause "${cause}") # it goes into C and a shell
    string(SUBSTRING "${cause}" 0 160 cause)
    set(WHY_NO_CUDA "nvcc ${CUDAToolkit_VERSION} does not work here (${cause}). If it rejects this \
gcc, install an older one, such as g++-12, and build again with CUDAHOSTCXX=g++-12" PARENT_SCOPE)
  endif()
endfunction()

if(DEFINED ENV{CUDAHOSTCXX})
  set(CMAKE_CUDA_HOST_COMPILER $ENV{CUDAHOSTCXX} CACHE STRING "The C++ compiler that nvcc uses" FORCE)
endif()
if(NOT CMAKE_CUDA_COMPILER AND DEFINED ENV{CUDACXX})
  set(CMAKE_CUDA_COMPILER $ENV{CUDACXX} CACHE STRING "nvcc")
endif()
if(IS_ABSOLUTE "${CMAKE_CUDA_COMPILER}" AND NOT CUDAToolkit_ROOT)
  cmake_path(GET CMAKE_CUDA_COMPILER PARENT_PATH nvcc_folder)
  cmake_path(GET nvcc_folder PARENT_PATH CUDAToolkit_ROOT)
endif()

set(WHY_NO_CUDA "")
if(GPUSWEEP_CUDA)
  find_package(CUDAToolkit 12 QUIET)
endif()
if(CUDAToolkit_FOUND)
  find_file(CURAND_PHILOX curand_philox4x32_x.h PATHS ${CUDAToolkit_INCLUDE_DIRS})
  find_file(CUSPARSE_HEADER cusparse.h PATHS ${CUDAToolkit_INCLUDE_DIRS})
endif()
if(NOT GPUSWEEP_CUDA)
  set(WHY_NO_CUDA "GPUSWEEP_CUDA was OFF")
elseif(NOT CUDAToolkit_FOUND OR NOT CUDAToolkit_NVCC_EXECUTABLE)
  set(WHY_NO_CUDA "no toolkit of version 12 or later was found. To use a GPU, install one, put its \
nvcc on the PATH, and build again")
elseif(NOT CURAND_PHILOX OR NOT CUSPARSE_HEADER)
  set(WHY_NO_CUDA "the toolkit lacks the headers of cuRAND or cuSPARSE. To use a GPU, install \
them, and build again")
else()
  if(NOT CMAKE_CUDA_COMPILER)
    set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
  endif()
  choose_gpu_targets()
  compose_nvcc_command()
  try_nvcc()
endif()
if(NOT WHY_NO_CUDA)
  set(WITH_CUDA ON)
  set(TOOLKIT_MAJOR ${CUDAToolkit_VERSION_MAJOR})
else()
  set(TOOLKIT_MAJOR 12)
endif()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/cuda_build.h @ONLY CONTENT [[
#define GS_WHY_NO_CUDA "@WHY_NO_CUDA@"
#define GS_TOOLKIT_MAJOR @TOOLKIT_MAJOR@
#define GS_TOOLKIT_LIBRARIES "@CUDAToolkit_LIBRARY_DIR@"
]])

# compile_with_nvcc(OUTPUT SOURCE FLAGS... [DEPENDS FILES...])
function(compile_with_nvcc output source)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" DEPENDS)
  get_directory_property(folders INCLUDE_DIRECTORIES)
  list(TRANSFORM folders PREPEND -I)
  add_custom_command(OUTPUT ${output} DEPENDS ${source} ${arg_DEPENDS} DEPFILE ${output}.d VERBATIM
    COMMAND ${CMAKE_CUDA_COMPILER_LAUNCHER} ${NVCC} ${arg_UNPARSED_ARGUMENTS} ${folders}
            -MD -MF ${output}.d ${source} -o ${output})
endfunction()

# Says that there is no CUDA backend at the end of the configuration, and again once the targets
# that `last` depends on are built.
function(warn_without_cuda last)
  if(WITH_CUDA OR NOT GPUSWEEP_CUDA)
    return()
  endif()
  set(warning "gpusweep is built WITHOUT CUDA, and will run on the CPU alone: ${WHY_NO_CUDA}.")
  message(WARNING "${warning}")
  add_custom_command(TARGET ${last} POST_BUILD VERBATIM
                     COMMAND ${CMAKE_COMMAND} -E cmake_echo_color --red --bold "WARNING: ${warning}")
endfunction()
