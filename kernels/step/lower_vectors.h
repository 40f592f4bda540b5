/* Lowers what only vectors have: the target, the cost and the compressor. */
#ifndef GS_STEP_LOWER_VECTORS_H
#define GS_STEP_LOWER_VECTORS_H

#include "backend.h"
#include "step/model.h"

/* Check the arena for failure. */
const gs_vector_model *gs_lower_vectors(const gs_problem *problem, gs_precision precision,
                                        gs_arena *arena);
/* The lines that tell a kernel's source about its vectors; "" for scalars. */
const char *gs_vector_constants(const gs_problem *problem, gs_arena *arena);

#endif
