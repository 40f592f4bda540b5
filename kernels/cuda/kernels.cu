// Every kernel. `nvcc -ptx -std=c++17 -fmad=false -Ikernels` compiles this file alone.
#include "cuda/fused.cuh"
#include "cuda/resident.cuh"
#include "step/measure.h"

// Turing's SM holds 1,024 threads, so one large block there and two elsewhere.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 800
#define BLOCKS_PER_SM 1
#else
#define BLOCKS_PER_SM 2
#endif

extern "C" __global__ void __launch_bounds__(GS_RESIDENT_THREADS, BLOCKS_PER_SM)
    gs_fused_resident(const gs_launch launch) {
    run_resident(launch);
}

extern "C" __global__ void __launch_bounds__(GS_FUSED_THREADS, 1)
    gs_fused_packed(const gs_launch launch) {
    run_fused<8>(launch);
}

extern "C" __global__ void __launch_bounds__(GS_FUSED_THREADS, 1)
    gs_fused_wide(const gs_launch launch) {
    run_fused<4>(launch);
}

extern "C" __global__ void __launch_bounds__(GS_FUSED_THREADS, 2)
    gs_fused_narrow(const gs_launch launch) {
    run_fused<1>(launch);
}

// The other kernels stride over their items, whatever the size of the grid.
#define EACH_ITEM(item, count)                                                                     \
    for (size_t item = static_cast<size_t>(blockIdx.x) * blockDim.x + threadIdx.x;                 \
         (item) < (count); (item) += static_cast<size_t>(gridDim.x) * blockDim.x)

extern "C" __global__ void gs_sparse_draw(const gs_launch launch) {
    const gs_model *model = &launch.models[launch.part];
    const size_t realizations = launch.realizations;
    EACH_ITEM (item, groups_of(model) * realizations) {
        const int r = static_cast<int>(item % realizations);
        draw_group(launch, model, model->features, launch.step, r,
                   static_cast<int>(item / realizations), launch.draws + r, realizations);
    }
}

// Links that fail or fade give every realization a matrix of its own, which SpMM cannot take.
extern "C" __global__ void gs_sparse_gather(const gs_launch launch) {
    const gs_model *model = &launch.models[launch.part];
    const size_t lanes = lanes_of(launch);
    EACH_ITEM (item, model->nodes * lanes) {
        const size_t node = item / lanes, lane = item % lanes;
        const float *gains =
            launch.draws + gains_slot(model) * launch.realizations + lane / launch.configs;
        const int first = model->first[node];
        float even = 0, odd = 0;
        for (int arc = first; arc < model->first[node + 1]; arc++) {
            const float gain = gains[static_cast<size_t>(arc) * launch.realizations];
            const float message = launch.messages[model->sender[arc] * lanes + lane];
            if ((arc - first) % 2)
                odd = gs_fma(gain, message, odd);
            else
                even = gs_fma(gain, message, even);
        }
        launch.heard[item] = even + odd;
    }
}

// Updates the states and quantizes them for the next product. Row 0 only quantizes.
extern "C" __global__ void gs_sparse_update(const gs_launch launch) {
    const gs_model *model = &launch.models[launch.part];
    const uint32_t features = model->features;
    const int step = launch.step;
    const auto lanes = static_cast<uint32_t>(lanes_of(launch));
    float *states = state_row(launch, launch.part, 1);
    EACH_ITEM (item, static_cast<size_t>(model->nodes) * lanes) {
        const uint32_t lane = static_cast<uint32_t>(item) % lanes, config = lane % launch.configs;
        const int node = static_cast<int>(static_cast<uint32_t>(item) / lanes);
        node_inputs read =
            read_inputs(launch, model, features, step, node, launch.draws + lane / launch.configs,
                        static_cast<size_t>(launch.realizations));
        float state = states[item];
        if (step > 0) {
            const gs_pace pace =
                pace_at(launch, model, step, launch.alpha_of[config], launch.eta_of[config]);
            read.in.alpha = pace.alpha;
            read.in.ratio = pace.ratio;
            states[item] = state =
                step_node(launch, model, features, launch.part, step, node, static_cast<int>(lane),
                          read.in, launch.heard[item], state);
        }
        launch.messages[item] = gs_message(features, frame_at(launch, model, features, step + 1),
                                           state, read.dither, read.sender_noise);
    }
}

extern "C" __global__ void gs_start(const gs_launch launch) {
    const size_t lanes = lanes_of(launch), rows = 1 + static_cast<size_t>(launch.rows);
    EACH_ITEM (item, launch.parts * rows * lanes) {
        const gs_model *model = &launch.models[item / lanes / rows];
        const int node = static_cast<int>(item / lanes % rows) - 1;
        launch.state[item] = node >= 0 && node < model->nodes ? model->start[node] : 0;
    }
}

// A thread sums its trajectory's agents, and then a thread its block's realizations, each in the
// CPU's order: no atomics, and the same bits.
extern "C" __global__ void gs_measure(const gs_launch launch) {
    const size_t lanes = lanes_of(launch);
    EACH_ITEM (item, launch.parts * lanes) {
        const int part = static_cast<int>(item / lanes);
        const gs_model *model = &launch.models[part];
        const bool paired = model->features & GS_PAIRED;
        const float *nodes =
            state_row(launch, part, 1 + (launch.passes ? model->nodes : 0)) + item % lanes;
        const double pivot = gs_estimate(paired, nodes, lanes, 0);
        double sum = 0, squares = 0;
        for (int agent = 0; agent < gs_model_agents(model); agent++) {
            const double apart = gs_estimate(paired, nodes, lanes, agent) - pivot;
            sum += apart;
            squares += apart * apart;
        }
        launch.samples[item] =
            gs_sample_of(model, model->features & GS_MOVING ? launch.residual : model->residual,
                         pivot, sum, squares, state_row(launch, part, 0)[item % lanes] != 0);
    }
}

extern "C" __global__ void gs_reduce(const gs_launch launch) {
    const size_t blocks = gs_blocks(launch.first, launch.realizations), configs = launch.configs;
    EACH_ITEM (item, launch.parts * blocks * configs) {
        const size_t config = item % configs, block = item / configs % blocks,
                     part = item / configs / blocks;
        const gs_model *model = &launch.models[part];
        const int from = static_cast<int>(block) * GS_BLOCK - launch.first % GS_BLOCK;
        gs_sums *kept = &launch.sums[((part * configs + config) * blocks + block) * launch.records +
                                     launch.record],
                sums = *kept;
        for (int r = from < 0 ? 0 : from; r < min(from + GS_BLOCK, launch.realizations); r++)
            gs_sums_add(&sums, launch.samples[part * lanes_of(launch) + r * configs + config],
                        model->diverged_at, model->tolerance);
        *kept = sums;
    }
}

const void *gs_kernel_address(gs_kernel kernel) {
    void (*const kernels[GS_KERNELS])(gs_launch) = {
        gs_fused_resident, gs_fused_packed,  gs_fused_wide, gs_fused_narrow, gs_sparse_draw,
        gs_sparse_gather,  gs_sparse_update, gs_start,      gs_measure,      gs_reduce};
    return reinterpret_cast<const void *>(kernels[kernel]);
}
