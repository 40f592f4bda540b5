/* Prepares the byte sums of the general kernel. */
#ifndef GS_CPU_ADDER_H
#define GS_CPU_ADDER_H

#include "cpu/kernel.h"
#include "problem.h"

/* `agent_bytes` lie between two agents' levels. `share` says whether the search for pairs will pay;
 * on the paper's graph they save a third of the loads, and all of the branches. Check the arena for
 * failure. */
gs_adder gs_adder_for(const gs_problem *problem, const gs_model *model, uint32_t agent_bytes,
                      bool share, gs_arena *arena);

#endif
