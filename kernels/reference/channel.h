/* The channel at one step: first every agent broadcasts, then each receives. */
#ifndef GS_REFERENCE_CHANNEL_H
#define GS_REFERENCE_CHANNEL_H

#include "reference/random.h"

typedef struct {
    const gs_trajectory *trajectory;
    int64_t t;
    double std;
    int32_t gossip; /* the link that is up */
    gs_stream rounding, noise, links, fades, air[2];
    double *sent;           /* [agent][message], at t */
    const double *arriving; /* the same, a delay earlier */
    bool plain;             /* see has_plain_links */
} gs_channel_step;

gs_channel_step gs_open_channel(const gs_trajectory *trajectory, int64_t t);
void gs_broadcast(gs_channel_step *channel, int32_t agent, const double *values);

/* What reaches an agent beside its links' deliveries. */
typedef struct {
    double noise[GS_MAX_MESSAGES]; /* added to the weighted sum as a whole */
    double up, down;               /* over the air: E_z - s^2 of the first message */
} gs_reception;

/* Fills in the links and, for a rule, `sent`, `heard` and `load`. */
gs_reception gs_receive(gs_channel_step *channel, int32_t agent, gs_agent_values *values);

#endif
