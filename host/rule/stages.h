/* What rules and kernels both name. */
#ifndef GS_RULE_STAGES_H
#define GS_RULE_STAGES_H

/* The parts of a rule, in the order in which they first run. */
typedef enum { GS_START, GS_SEND, GS_STEP, GS_ESTIMATE, GS_STAGES } gs_stage;
typedef enum { GS_GAUSSIAN, GS_UNIFORM, GS_LAPLACE } gs_distribution;

#endif
