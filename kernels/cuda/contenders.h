/* The contenders of a batch are the kernels that can run it. They keep their states in one layout
 * and give the same bits, so any of them can run any window, and the clock chooses among them
 * (timings.h). The clock also says whether compiling more of them would pay. */
#ifndef GS_CUDA_CONTENDERS_H
#define GS_CUDA_CONTENDERS_H

#include "cuda/work.h"

/* Gets the kernels without which the batch cannot run. The work need have only its arena, batch,
 * device and GPU. */
bool gs_get_code(gs_gpu_work *work, gs_context *context);
/* After gs_get_code. It refuses a batch that does not suit the device's route. */
bool gs_enter_contenders(gs_gpu_work *work, gs_context *context);

typedef struct {
    int contender, steps;
    bool timed;
} gs_window_order;

/* Decides the next window, of at most `available` steps, and sets its contender up. */
bool gs_order_window(gs_gpu_work *work, int64_t available, gs_window_order *order,
                     gs_context *context);
/* Launches the window in work->launch. `ticks` are the host's copy of its own. */
bool gs_launch_window(gs_gpu_work *work, const gs_window_order *order, const gs_tick *ticks,
                      gs_context *context);

void gs_read_choice(const gs_gpu_work *work, gs_kernel_choice *choice);

#endif
