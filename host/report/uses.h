/* What really ran: the devices and kernels that made a run's steps. */
#ifndef GS_REPORT_USES_H
#define GS_REPORT_USES_H

#include "backend.h"
#include "view/json.h"

/* Plain bytes, so that another process can send them. */
typedef struct {
    char backend[16], hardware[GS_HARDWARE_BYTES], kernel[GS_NAME_BYTES];
    int32_t gpu; /* its number, or -1 on the host */
    double updates;
} gs_use;

/* Start from {0}, and free `use` afterwards. */
typedef struct {
    gs_use *use;
    size_t count, capacity;
} gs_uses;

/* Adds to the entry for the same kernel on the same device. False if memory runs out. */
bool gs_add_use(gs_uses *uses, const gs_use *use);
/* Such as "cuda", or "cuda+cpu" where both ran. */
const char *gs_backends_used(const gs_uses *uses, gs_arena *arena);
/* Each device once, with semicolons between them. */
const char *gs_hardware_used(const gs_uses *uses, gs_arena *arena);
json_t *gs_uses_json(const gs_uses *uses);

#endif
