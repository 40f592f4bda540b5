# The stand-in's three libraries, under NVIDIA's names in a folder of their own. None is installed.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/standin)
include_directories(SYSTEM ${CUDAToolkit_INCLUDE_DIRS})
include_directories(..)

function(add_standin name file version)
  add_library(${name} SHARED ${ARGN})
  set_target_properties(${name} PROPERTIES OUTPUT_NAME ${file} SOVERSION ${version})
endfunction()

add_standin(standin_driver cuda 1 code.c devices.c launch.c memory.c stream.c)
target_link_libraries(standin_driver PRIVATE ptx)

add_standin(standin_cusparse cusparse 12 cusparse.c)
target_link_libraries(standin_cusparse PRIVATE standin_driver)

add_standin(standin_nvrtc nvrtc ${TOOLKIT_MAJOR} nvrtc.c)
target_link_libraries(standin_nvrtc PRIVATE ${CMAKE_DL_LIBS})
target_compile_options(standin_nvrtc PRIVATE -fno-sanitize=all) # as gpusweep_nvrtc, which loads it
target_link_options(standin_nvrtc PRIVATE -fno-sanitize=all)
set(nvrtc ${CUDAToolkit_LIBRARY_DIR}/libnvrtc)
target_compile_definitions(standin_nvrtc PRIVATE TOOLKIT_NVRTC="${nvrtc}.so.${TOOLKIT_MAJOR}"
  TOOLKIT_NVRTC_BUILTINS="${nvrtc}-builtins.so.${TOOLKIT_MAJOR}.${CUDAToolkit_VERSION_MINOR}")
