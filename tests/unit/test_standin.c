/* The stand-in itself: a lenient one would prove nothing. */
#include "cuda/launch.h"
#include "support.h"

#include <cuda_runtime_api.h>

TEST(strictness, work_waits_and_fresh_memory_is_poisoned) {
    cudaStream_t stream = NULL;
    void *device = NULL;
    float host[4] = {0};
    CU_ASSERT(!cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking) &&
              !cudaMalloc(&device, sizeof host));
    CU_ASSERT(!cudaMemcpyAsync(host, device, sizeof host, cudaMemcpyDeviceToHost, stream) &&
              host[0] == 0);
    CU_ASSERT(!cudaStreamSynchronize(stream) && isnan(host[0]));
    CU_ASSERT(!cudaFree(device) && !cudaStreamDestroy(stream));
}

void gs_cuda_anchored_single(gs_gpu_kernels *kernels);

static cudaError_t launch_with(gs_launch argument, unsigned threads, size_t shared,
                               cudaStream_t stream) {
    void *arguments[] = {&argument};
    gs_gpu_kernels kernels;
    gs_cuda_anchored_single(&kernels);
    argument.kernel = GS_KERNEL_REDUCE;
    return cudaLaunchKernel(kernels.of[GS_KERNEL_REDUCE], (dim3){1, 1, 1}, (dim3){threads, 1, 1},
                            arguments, shared, stream);
}

TEST(strictness, bad_calls_are_rejected) {
    cudaStream_t stream = NULL;
    void *device = NULL;
    float host[4] = {0};
    CU_ASSERT(!cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking) &&
              !cudaMalloc(&device, sizeof host));
    CU_ASSERT(cudaMemcpyAsync(host, device, sizeof host, cudaMemcpyHostToDevice, stream));
    CU_ASSERT(cudaMemcpyAsync(device, host, sizeof host + 1, cudaMemcpyHostToDevice, stream));
    CU_ASSERT(cudaFreeHost(device));
    CU_ASSERT(!launch_with((gs_launch){.state = device}, 32, 0, stream));
    CU_ASSERT(launch_with((gs_launch){.state = host}, 32, 0, stream));
    CU_ASSERT(launch_with((gs_launch){.state = device}, 1025, 0, stream));
    CU_ASSERT(launch_with((gs_launch){.state = device}, 32, 49 << 10, stream));
    CU_ASSERT(!cudaSetDevice(1) && launch_with((gs_launch){0}, 32, 0, stream) && !cudaSetDevice(0));
    CU_ASSERT(!cudaFree(device) && !cudaStreamDestroy(stream));
}
