/* Whether a GPU can be used, and what there is to say about it. See gs_backend for both. */
#ifndef GS_CUDA_PROBE_H
#define GS_CUDA_PROBE_H

#include "backend.h"

bool gs_probe_gpu(gs_device *device, gs_context *context);
int gs_list_gpu_facts(const gs_device *device, gs_fact facts[GS_MOST_FACTS]);

#endif
