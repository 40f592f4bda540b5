/* The field's words for the sweep's keys and the errors. */
#include "figures/script.h"

#include <string.h>

static const char *const LABELS[][3] = {{"alpha.exponent", "α's exponent p", "p"},
                                        {"eta.exponent", "η's exponent q", "q"},
                                        {"alpha.scale", "stepsize α[0]", "α[0]"},
                                        {"eta.scale", "stepsize η[0]", "η[0]"},
                                        {"alpha.rate", "α's rate", "α's rate"},
                                        {"eta.rate", "η's rate", "η's rate"},
                                        {"alpha.formula", "stepsize α[t]", "α"},
                                        {"eta.formula", "stepsize η[t]", "η"},
                                        {"graph.agents", "agents N", "N"},
                                        {"graph.kind", "graph", "graph"},
                                        {"graph.weights", "weights", "weights"},
                                        {"dimension", "dimension d", "d"},
                                        {"cost.batch", "samples a batch", "batch"},
                                        {"cost.ridge", "ridge", "ridge"},
                                        {"compressor.kind", "compressor", "compressor"},
                                        {"compressor.keep", "coordinates kept", "keep"},
                                        {"compressor.levels", "levels", "levels"},
                                        {"quantizer.bits", "bits a message", "bits"},
                                        {"noise.std", "noise σ", "σ"},
                                        {"noise.growth", "the noise's growth", "growth"},
                                        {"links.failure", "chance of a link's failure", "failure"},
                                        {"links.delay", "delay in steps", "delay"},
                                        {"links.burst", "mean outage in steps", "burst"},
                                        {"agents.asleep", "chance of sleep", "asleep"},
                                        {"monte_carlo.period", "steps a pass", "period"},
                                        {"over_the_air.noise_std", "the receiver's noise s", "s"},
                                        {"t", "step t", "t"},
                                        {"bits_sent", "bits sent by an agent", "bits"},
                                        {"messages_sent", "messages sent by an agent", "messages"},
                                        {"agents.faulty", "faulty agents", "faulty"},
                                        {"graph.snapshots", "snapshots", "snapshots"},
                                        {"graph.hold", "steps a snapshot", "hold"},
                                        {"faulty", "faulty agents", "faulty agents"},
                                        {"own_target", "target", "target"},
                                        {"rho", "ρ of the instance", "ρ"},
                                        {"states", "states x[t]", "x"},
                                        {"target", "average x*", "average x*"},
                                        {"first_coordinate", "first coordinate of x[t]", "x"},
                                        {"minimiser", "minimiser x*", "minimiser x*"},
                                        {"final_bias", "final bias", "bias"},
                                        {"theory", "theory", "theory"}};

static const char *own_label(const gs_figures *figures, const char *name) {
    const gs_list *labels = &figures->settings.labels;
    for (int64_t k = 0; k < labels->count; k += 2)
        if (!strcmp(labels->texts[k], name))
            return labels->texts[k + 1];
    return NULL;
}

const char *gs_label_of(gs_figures *figures, const char *name, bool brief) {
    if (own_label(figures, name))
        return own_label(figures, name);
    for (size_t k = 0; k < GS_COUNT(LABELS); k++)
        if (!strcmp(LABELS[k][0], name))
            return LABELS[k][1 + brief];
    if (gs_traits_named(name)->label)
        return gs_traits_named(name)->label;
    return gs_is_in_table(name, "parameters") ? strchr(name, '.') + 1 : name;
}

const char *gs_band_label(const gs_figures *figures, const gs_view_point *point, gs_measure error) {
    if (gs_from_theory(figures->view))
        return "";
    if (point->rows > 1)
        return "bands: the standard deviation among instances";
    return isnan(error.sem) ? "" : "bands: 95% intervals";
}

const char *gs_quantity_label(gs_figures *figures, gs_quantity quantity, bool final) {
    static const char *const labels[][2] = {
        [GS_SHOW_ACE] = {"ACE ψ[t]", "final ACE ψ[T]"},
        [GS_SHOW_RMS] = {"root-mean-square ψ[t]", "root-mean-square ψ[T]"},
        [GS_SHOW_MSE] = {"mean square ψ[t]²", "mean square ψ[T]²"},
        [GS_SHOW_BIAS] = {"root-mean-square bias", "final root-mean-square bias"},
        [GS_SHOW_DISAGREEMENT] = {"disagreement", "final disagreement"},
        [GS_SHOW_COST_GAP] = {"cost gap f(x[t]) − f*", "final cost gap"},
        [GS_SHOW_OUTCOME] = {NULL, "outcome"},
        [GS_SHOW_RATE] = {NULL, "rate per step"},
        [GS_SHOW_RATE_THEORY] = {NULL, "rate per step"},
        [GS_SHOW_STEPS] = {NULL, "steps to the tolerance"}};
    const char *own = own_label(figures, gs_quantity_names[quantity]);
    const bool of_theory = gs_from_theory(figures->view) || quantity == GS_SHOW_RATE_THEORY;
    return own ? own
               : gs_format(&figures->view->arena, "%s%s", labels[quantity][final],
                           of_theory ? ", theory" : "");
}

bool gs_misfit(gs_figures *figures, const char *key, const char *choice, const char *cure) {
    if (figures->strict)
        return gs_refuse(figures->context, "%s: \"%.80s\" fits nothing in this sweep; %s", key,
                         choice, cure);
    gs_note(figures->context,
            "warning: %s: \"%.80s\" fits nothing in this sweep, and is left out; %s", key, choice,
            cure);
    return true;
}
