/* Which backend runs, and on what. */
#ifndef GS_DEVICES_H
#define GS_DEVICES_H

#include "backend.h"

enum { GS_MAX_DEVICES = 32 };

typedef struct {
    gs_device device[GS_MAX_DEVICES];
    int count;
} gs_devices;

/* Follows the options' backend, devices, route, isa and threads. With "auto" and no GPU, a note
 * says why the CPU is used. */
bool gs_choose_devices(gs_devices *chosen, const gs_options *options, gs_context *context);
/* Refuses names and numbers that no machine could accept, without looking for a GPU. */
bool gs_check_options(const gs_options *options, gs_context *context);
int gs_thread_count(const gs_options *options);

#endif
