/* The keys under which earlier releases stored their results. Nothing here may ever change. */
#ifndef GS_STORE_OLD_KEYS_H
#define GS_STORE_OLD_KEYS_H

#include "store/keys.h"

typedef enum { GS_THIS_RELEASE, GS_RELEASE_0_2, GS_RELEASE_0_1, GS_RELEASES } gs_release;

/* A result's key in any release. False if that release could not express the configuration. */
bool gs_key_in(gs_release release, const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
               gs_result_kind kind, gs_digest *key);
/* gs_plan_digest in any release, for the shards that it wrote. */
gs_digest gs_plan_digest_in(gs_release release, const gs_plan *plan, bool by_reference);

#endif
