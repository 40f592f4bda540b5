/* The keys that make a configuration's model: its channel, its reference and the like.
 *
 * Code that is right for some models only, such as a theory or the store keys of an old release,
 * lists the keys that it knows. A key that is added later is then unknown to it, so that forgetting
 * to update such a list gives no answer, and never a wrong one. */
#ifndef GS_SWEEP_MODEL_H
#define GS_SWEEP_MODEL_H

#include "sweep/layer.h"

/* Those that apply and differ from their defaults, sorted by name. */
typedef struct {
    int count;
    const char **name; /* NULL follows the last */
    gs_value *value;
} gs_model_keys;

/* `choice` says which of its values each key has, [key]. Check the arena for failure. */
gs_model_keys gs_list_model_keys(const gs_layer *layer, const int32_t *choice,
                                 const gs_settings *settings, gs_arena *arena);

/* The first of a problem's model keys that is not in `known`, where each name has a space on both
 * sides; or NULL. Some things count as a key however they were given: a cost as cost.kind, a
 * dimension above 1 as dimension, any sequence as graph.snapshots, a random order as graph.order,
 * any faulty agent as agents.faulty, and a rule's target and send_if as those. */
const char *gs_first_unknown_key(const gs_problem *problem, const char *known);

static inline bool gs_has_only(const gs_problem *problem, const char *known) {
    return !gs_first_unknown_key(problem, known);
}

/* Parts of such lists. A new key goes into none of these, but into each list that handles it. */
#define GS_NOISE_KEYS " noise.std noise.formula noise.growth noise.kind noise.per noise.mean "
#define GS_QUANTIZER_KEYS " quantizer.bits quantizer.range "
#define GS_REFERENCE_KEYS " reference.slope reference.amplitude reference.period reference.hold "
#define GS_AIR_KEYS " over_the_air.amplitude over_the_air.noise_std "
#define GS_LINK_KEYS                                                                               \
    " links.failure links.fading links.one_way links.burst links.gossip links.on_loss "            \
    "links.delay agents.asleep "

#endif
