/* The channel at one step: first every agent broadcasts, then each receives. */
#ifndef GS_REFERENCE_CHANNEL_H
#define GS_REFERENCE_CHANNEL_H

#include "reference/random.h"

typedef struct {
    const gs_trajectory *trajectory;
    int64_t t;
    gs_snapshot snapshot;
    double std;
    int32_t gossip; /* the link that is up */
    gs_stream rounding, noise, links, fades, air[2];
    double *sent;           /* a buffer of messages, at t */
    const double *arriving; /* the same, a delay earlier */
    bool plain;             /* see has_plain_links */
} gs_channel_step;

gs_channel_step gs_open_channel(const gs_trajectory *trajectory, int64_t t);
/* `values` are the agent's nodes, and then its `send_if` if the rule has one. */
void gs_broadcast(gs_channel_step *channel, int32_t agent, const double *values);

/* Over the air: E_z - s^2 of the last coordinate's first message, for z = r and z = -r. */
typedef struct {
    double up, down;
} gs_energies;

/* Fills in the scratch's `reception`, its links and, for a rule, `sent`, `spoke`, `heard` and
 * `load`. */
gs_energies gs_receive(gs_channel_step *channel, int32_t agent);

#endif
