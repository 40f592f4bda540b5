#include "sweep/traits.h"

#include "base/base.h"

#include <string.h>

static const gs_traits BUILT_IN[] = {
    {.name = "aac",
     .label = "AAC",
     .alpha = GS_STEPSIZE_DECAYS,
     .eta = GS_STEPSIZE_DECAYS,
     .guarantee = GS_EXACT,
     .anchored_form = true},
    {.name = "pac",
     .label = "PAC",
     .alpha = GS_STEPSIZE_DECAYS,
     .guarantee = GS_UNBIASED,
     .anchored_form = true},
    {.name = "linear", .alpha = GS_STEPSIZE_ONE, .anchored_form = true},
    {.name = "leakage",
     .alpha = GS_STEPSIZE_CONSTANT,
     .eta = GS_STEPSIZE_CONSTANT,
     .anchored_form = true},
    {.name = "dynamic",
     .alpha = GS_STEPSIZE_DECAYS,
     .eta = GS_STEPSIZE_DECAYS,
     .anchored_form = true,
     .tracks = true},
    {.name = "monte_carlo",
     .alpha = GS_STEPSIZE_CONSTANT,
     .runs_rule = true,
     .anchored_form = true,
     .restarts = true},
    {.name = "push_sum",
     .alpha = GS_STEPSIZE_DECAYS,
     .eta = GS_STEPSIZE_DECAYS,
     .runs_rule = true,
     .takes_ratio = true},
};

static const gs_traits OWN_RULE = {.name = "",
                                   .alpha = GS_STEPSIZE_DECAYS,
                                   .eta = GS_STEPSIZE_DECAYS,
                                   .own_rule = true,
                                   .runs_rule = true};

const gs_method gs_default_method = {.traits = &BUILT_IN[0], .name = "aac"};
const gs_method gs_default_without_anchor = {.traits = &BUILT_IN[1], .name = "pac"};

const gs_traits *gs_traits_named(const char *name) {
    for (size_t k = 0; name && k < GS_COUNT(BUILT_IN); k++)
        if (!strcmp(BUILT_IN[k].name, name))
            return &BUILT_IN[k];
    return &OWN_RULE;
}
