add_executable(bandwidth EXCLUDE_FROM_ALL bandwidth.c)
target_link_libraries(bandwidth PRIVATE gs_common )
