# The Python package carries the library, the command and the modules in its own folder.
set_property(TARGET library PROPERTY VERSION)
set_property(TARGET library PROPERTY SOVERSION)
install(TARGETS gpusweep library gpusweep_unpackers DESTINATION gpusweep)
if(TARGET gpusweep_cuda)
  install(TARGETS gpusweep_cuda gpusweep_nvrtc DESTINATION gpusweep)
endif()
