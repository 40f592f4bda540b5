/* What rules and kernels both name. */
#ifndef GS_RULE_STAGES_H
#define GS_RULE_STAGES_H

/* The parts of a rule, in the order in which they first run. */
typedef enum { GS_START, GS_SEND, GS_STEP, GS_ESTIMATE, GS_STAGES } gs_stage;
/* A draw of `prepare` is needed in `send` and again in `step`, which a kernel runs at different
 * times. So another draw follows it, with this in place of a stage, and gives `step` its value. */
#define GS_DRAWN_AGAIN GS_ESTIMATE /* which has no draws of its own */
typedef enum { GS_GAUSSIAN, GS_UNIFORM, GS_LAPLACE } gs_distribution;

#endif
