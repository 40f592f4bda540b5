#include "report/columns.h"

#include "report/files.h"

#include <string.h>

/* What the cells of one line are worked out from. */
typedef struct {
    const gs_plan *plan;
    const gs_findings *found;
    const gs_family *family;
    const gs_problem *problem;
    const gs_setup *setup;
    int record;
    const gs_sums *sums;       /* at that record; NULL from theory alone */
    const gs_moments *moments; /* likewise; NULL without theory */
} line;

static const char *verdict_text(gs_verdict verdict) {
    if (verdict == GS_NOT_APPLICABLE)
        return "";
    return verdict == GS_HOLDS ? "true" : "false";
}

static const char *truth_if(bool applies, bool holds) {
    return verdict_text(applies ? (gs_verdict)holds : GS_NOT_APPLICABLE);
}

static double error_at(const line *at, gs_error_column column) {
    return at->found->curve[at->record].of[column];
}

static bool has_exact_theory(const line *at) {
    return at->moments && at->found->prediction->theory == GS_EXACT_THEORY;
}

/* Defines the function that gives a column's cell. NaN and NULL are empty cells. */
#define NUMBER(name, value)                                                                        \
    static double name(const line *at) {                                                           \
        return value;                                                                              \
    }
#define TEXT(name, value)                                                                          \
    static const char *name(const line *at) {                                                      \
        return value;                                                                              \
    }

NUMBER(config_number, at->found->config)
NUMBER(time_step, (double)at->family->times[at->record])
TEXT(method, at->found->settings.method->name)
NUMBER(instance, at->problem->instance)
NUMBER(agents, at->problem->graph->agents)
NUMBER(links, gs_link_count(at->problem->graph))
NUMBER(rho, at->setup->spectrum->rho)
NUMBER(realizations, at->sums ? (double)at->sums->count : NAN)
NUMBER(diverged, at->sums ? (double)at->sums->diverged : NAN)
NUMBER(saturated, at->sums ? (double)at->sums->saturated : NAN)
TEXT(alpha_ok, verdict_text(at->found->conditions.alpha_ok))
TEXT(eta_ok, verdict_text(at->found->conditions.eta_ok))
TEXT(ratio_ok, verdict_text(at->found->conditions.ratio_ok))
NUMBER(contracts_from, at->found->conditions.contracts_from)
TEXT(guarantee, gs_guarantee_names[at->found->conditions.guarantee])
NUMBER(predicted_slope, at->found->conditions.predicted_slope)
TEXT(rho_exact, truth_if(!isnan(rho(at)), at->setup->spectrum->exact))
NUMBER(inputs, at->setup->inputs)
TEXT(variant, at->family->variant->layer.name)
TEXT(condition_ok, verdict_text(at->found->conclusion.claim))
TEXT(precision,
     at->sums ? gs_precision_names[GS_ONLY_SINGLE + gs_precision_found(at->found)] : NULL)
TEXT(at_floor, truth_if(at->sums || at->found->at_floor, at->found->at_floor))
NUMBER(initial_ace, gs_typical_error(at->found->curve))
TEXT(outcome, at->found->prediction ? gs_outcome_names[at->found->conclusion.outcome] : NULL)
TEXT(outcome_by, gs_evidence_names[at->found->conclusion.outcome_by])
NUMBER(rate, at->found->conclusion.rate)
NUMBER(rate_theory, at->found->conclusion.rate_theory)
NUMBER(cost_gap_mean, error_at(at, GS_COST_GAP_MEAN))
TEXT(measured_from, at->problem->target.formula ? at->problem->target.formula->text : NULL)
NUMBER(mse_limit, at->found->prediction ? at->found->prediction->asymptote.limit : NAN)

static double tolerance_from(const line *at) {
    if (at->found->settings.tolerance == 0)
        return NAN;
    return gs_time_within(at->found->curve, at->family->times, at->family->records,
                          at->found->settings.tolerance);
}

static double steps_to_tolerance(const line *at) {
    if (at->found->settings.tolerance == 0)
        return NAN;
    return gs_steps_to(at->found->curve, at->family->times, at->family->records,
                       at->found->settings.tolerance);
}

static const char *heavy_tail(const line *at) {
    const gs_sums *sums = at->sums;
    if (!sums || sums->count < 30 || sums->diverged)
        return NULL;
    return truth_if(true, sums->ace_max * sums->ace_max > 0.5 * sums->count * sums->mse);
}

static double slope(const line *at) {
    return at->found->at_floor
               ? NAN
               : gs_measured_slope(at->found->curve, at->family->times, at->family->records);
}

static const char *theory(const line *at) {
    if (has_exact_theory(at))
        return "exact";
    return isnan(error_at(at, GS_MSE_THEORY)) ? NULL : "approximate";
}

/* Where chance multiplies the states, runs that are too rare for a sample can carry the mean
 * square. The sample then falls short of it, with a standard error that does not show that. */
static const char *theory_departs(const line *at) {
    if (!has_exact_theory(at) || !at->sums || at->found->at_floor)
        return NULL;
    const double mse = error_at(at, GS_MSE_MEAN), sem = error_at(at, GS_MSE_SEM),
                 expected = error_at(at, GS_MSE_THEORY);
    const bool random_gains = gs_has_random_links(&at->problem->channel);
    bool departs = gs_departs(mse, sem, expected, at->sums->count, at->plan->configs);
    if (!gs_has_chance(at->problem) || (isfinite(mse) && sem <= 1e-6 * mse))
        departs = gs_departs_without_chance(mse, expected, at->problem->scale);
    const bool unresolved = sqrt(expected) < 30 * at->moments->resolution &&
                            mse < 1e4 * pow(at->moments->resolution, 2);
    return truth_if(!unresolved && !(departs && random_gains && mse < expected), departs);
}

static const char *theory_withheld(const line *at) {
    const gs_prediction *prediction = at->found->prediction;
    if (prediction && (prediction->asymptote.unsolved || prediction->too_large))
        return prediction->asymptote.unsolved ? "solver" : "size";
    if (!at->moments || at->moments->doubt == GS_TRUSTED)
        return NULL;
    return at->moments->doubt == GS_MAY_LOCK ? "locking" : "clamping";
}

/* A number that is sent whole counts as 32 bits. The receiver of random_k can draw the same
 * coordinates from the seed. */
static double bits_of_message(const line *at) {
    const gs_compressor *compressor = &at->problem->channel.compressor;
    const double d = at->problem->dimension;
    if (at->problem->channel.bits)
        return at->problem->channel.bits * d;
    switch (compressor->kind) {
    case GS_UNCOMPRESSED:
        return at->found->settings.has_compressor ? 32 * d : NAN;
    case GS_TOP_K:
        return compressor->keep * (32 + ceil(log2(d)));
    case GS_RANDOM_K:
    case GS_RANDOM_K_UNBIASED:
        return 32 * compressor->keep;
    case GS_QSGD:
    case GS_QSGD_CONTRACTIVE:
        return 32 + d * (1 + ceil(log2(compressor->levels + 1)));
    case GS_SCALED_SIGN:
        return 32 + d;
    default:
        return NAN;
    }
}

/* Of the first `steps`, those whose snapshot has a link; in a random order, on average. */
static double steps_with_links(const gs_sequence *sequence, double steps) {
    const double hold = (double)sequence->hold, period = sequence->count * hold;
    double linked = sequence->count ? 0 : steps;
    for (int32_t k = 0; k < sequence->count; k++)
        if (sequence->snapshots[k].graph->arcs)
            linked += sequence->random ? steps / sequence->count
                                       : floor(steps / period) * hold +
                                             fmin(fmax(fmod(steps, period) - k * hold, 0), hold);
    return linked;
}

/* Without `send_if` it is known beforehand. Under gossip, two agents speak in a step. */
static double messages_sent(const line *at) {
    const gs_channel *c = &at->problem->channel;
    if (gs_may_stay_silent(at->problem))
        return at->found->broadcasts ? at->found->broadcasts[at->record] : NAN;
    if (!c->gossip)
        return time_step(at) * (1 - c->asleep);
    return steps_with_links(&at->problem->sequence, time_step(at)) * (1 - c->asleep) *
           (2.0 / at->problem->graph->agents);
}

static double bits_sent(const line *at) {
    return messages_sent(at) * bits_of_message(at) * gs_message_count(at->problem);
}

enum {
    SUMMARY = 1 << GS_SUMMARY,
    CURVES = 1 << GS_CURVES,
    BOTH = SUMMARY | CURVES,
    WITH_TOLERANCE = 4, /* only where the sweep has that key */
    SHORTEST = 8,       /* as few digits as read back exactly, and not always 17 */
    /* Two rows stand for several columns each. */
    SWEPT_KEYS = 16,
    ERRORS = 32 /* those of view/errors.h, which the figures read back */
};

typedef struct {
    const char *name;
    unsigned flags;
    double (*number)(const line *at);
    const char *(*text)(const line *at);
} column;

/* Both tables keep this order. Released columns keep their places, so add at the end. */
static const column COLUMNS[] = {
    {"config", BOTH, config_number},
    {"t", CURVES, time_step},
    {"method", SUMMARY, .text = method},
    {"instance", SUMMARY, instance},
    {.flags = SUMMARY | SWEPT_KEYS},
    {"agents", SUMMARY, agents},
    {"links", SUMMARY, links},
    {"rho", SUMMARY, rho},
    {"realizations", SUMMARY, realizations},
    {"diverged", SUMMARY, diverged},
    {"saturated", SUMMARY, saturated},
    {.flags = BOTH | ERRORS},
    {"tolerance_from", SUMMARY | WITH_TOLERANCE, tolerance_from},
    {"slope", SUMMARY, slope},
    {"alpha_ok", SUMMARY, .text = alpha_ok},
    {"eta_ok", SUMMARY, .text = eta_ok},
    {"ratio_ok", SUMMARY, .text = ratio_ok},
    {"contracts_from", SUMMARY, contracts_from},
    {"guarantee", SUMMARY, .text = guarantee},
    {"predicted_slope", SUMMARY | SHORTEST, predicted_slope},
    {"theory", SUMMARY, .text = theory},
    {"theory_departs", SUMMARY, .text = theory_departs},
    {"rho_exact", SUMMARY, .text = rho_exact},
    {"inputs", SUMMARY, inputs},
    {"variant", SUMMARY, .text = variant},
    {"condition_ok", SUMMARY, .text = condition_ok},
    {"precision", SUMMARY, .text = precision},
    {"at_floor", SUMMARY, .text = at_floor},
    {"theory_withheld", SUMMARY, .text = theory_withheld},
    {"initial_ace", SUMMARY, initial_ace},
    {"bits_sent", BOTH, bits_sent},
    {"outcome", SUMMARY, .text = outcome},
    {"outcome_by", SUMMARY, .text = outcome_by},
    {"rate", SUMMARY, rate},
    {"steps_to_tolerance", SUMMARY, steps_to_tolerance},
    {"heavy_tail", SUMMARY, .text = heavy_tail},
    {"rate_theory", SUMMARY, rate_theory},
    {"mse_limit", SUMMARY, mse_limit},
    {"cost_gap_mean", BOTH, cost_gap_mean},
    {"messages_sent", BOTH, messages_sent},
    {"measured_from", SUMMARY, .text = measured_from},
};

static bool is_shown(const gs_table_writer *table, const column *it) {
    return it->flags & 1U << table->kind && (table->has_tolerance || !(it->flags & WITH_TOLERANCE));
}

static int error_count(const gs_table_writer *table) {
    return GS_WITHIN_TOLERANCE + table->has_tolerance;
}

/* What may differ among the rows, unless it has a column of its own anyway. */
static bool needs_column(const gs_plan *plan, int index) {
    const gs_key *key = &plan->keys.row[index];
    bool differs = gs_is_axis(plan, index) || index >= gs_first_parameter ||
                   (key->type == GS_FORMULA && plan->sweep->base.binding[index].count);
    for (int k = 0; k < plan->sweep->variant_count; k++) {
        const gs_binding *own = &plan->sweep->variants[k].binding[index];
        differs |= own->count ||
                   ((own->removed || own->table_removed) && plan->sweep->base.binding[index].count);
    }
    return differs && plan->used[index] && !(key->flags & GS_FIXED) &&
           key->type != GS_METHOD_NAME && strcmp(key->name, "realizations") != 0 &&
           strcmp(key->name, "precision") != 0;
}

/* The six numbers of the power laws come first, and are always there. */
static void choose_keys(gs_table_writer *table) {
    const gs_plan *plan = table->plan;
    for (int pass = 0; pass < 2; pass++)
        for (int key = 0; key < plan->keys.count; key++) {
            const bool always =
                plan->keys.row[key].flags & GS_STEPSIZE && plan->keys.row[key].type == GS_REAL;
            if (pass ? !always && needs_column(plan, key) : always)
                table->keys[table->key_count++] = key;
        }
}

void gs_write_header(gs_table_writer *table) {
    const gs_plan *plan = table->plan;
    choose_keys(table);
    for (int k = 0; k < plan->variant_count; k++)
        table->has_tolerance |= gs_binding_of(&plan->variants[k].layer, "tolerance")->count > 0;
    for (const column *it = COLUMNS; it < COLUMNS + GS_COUNT(COLUMNS); it++) {
        if (!is_shown(table, it))
            continue;
        if (it->flags & SWEPT_KEYS)
            for (int k = 0; k < table->key_count; k++)
                fprintf(table->file, ",%s", plan->keys.row[table->keys[k]].name);
        else if (it->flags & ERRORS)
            for (int k = 0; k < error_count(table); k++)
                fprintf(table->file, ",%s", gs_error_names[k]);
        else
            fprintf(table->file, it == COLUMNS ? "%s" : ",%s", it->name);
    }
    fputc('\n', table->file);
}

static void write_text(FILE *file, const char *text) {
    fputc(',', file);
    gs_write_cell(file, text ? text : "");
}

/* A rule's own formula for a parameter shows as its number, where that is constant. */
void gs_write_key(FILE *file, const gs_plan *plan, int32_t config, const gs_settings *settings,
                  int key) {
    const gs_point *point = gs_point_of(plan, config);
    const gs_layer *layer = &plan->variants[point->variant].layer;
    gs_value value;
    gs_digits digits;
    const bool has_value = gs_value_in(
        layer, key, gs_choice_at(plan, config / plan->instances, key), settings, &value);
    if (has_value && value.formula && !layer->binding[key].count) {
        gs_scope scope = {&gs_problem_of(plan, config)->constants, &point->config, NAN};
        const gs_node *root = gs_root_of(value.formula);
        if (!gs_changes_with_time((gs_named){root->uses, root->parameters}, &point->config))
            value = (gs_value){gs_formula_value(&scope, value.formula)};
    }
    write_text(file, has_value ? gs_value_text(&plan->keys.row[key], &value, &digits) : "");
}

static void write_cells(const gs_table_writer *table, const column *it, const line *at) {
    if (it->flags & SWEPT_KEYS)
        for (int k = 0; k < table->key_count; k++)
            gs_write_key(table->file, table->plan, at->found->config, &at->found->settings,
                         table->keys[k]);
    else if (it->flags & ERRORS)
        for (int k = 0; k < error_count(table); k++)
            gs_write_real(table->file, error_at(at, (gs_error_column)k));
    else if (it->text)
        write_text(table->file, it->text(at));
    else if (it->flags & SHORTEST)
        fprintf(table->file, ",%s", gs_real_text(it->number(at)).text);
    else if (it == COLUMNS) /* no comma comes before the first */
        fprintf(table->file, "%lld", (long long)it->number(at));
    else
        gs_write_real(table->file, it->number(at));
}

void gs_write_line(const gs_table_writer *table, const gs_findings *findings, int record) {
    const gs_plan *plan = table->plan;
    const int32_t config = findings->config;
    const gs_moments *moments = findings->prediction ? findings->prediction->moments : NULL;
    const line at = {.plan = plan,
                     .found = findings,
                     .family = gs_family_of(plan, config),
                     .problem = gs_problem_of(plan, config),
                     .setup = gs_setup_of(plan, config),
                     .record = record,
                     .sums = findings->totals ? &findings->totals[record] : NULL,
                     .moments = moments ? &moments[record] : NULL};
    for (const column *it = COLUMNS; it < COLUMNS + GS_COUNT(COLUMNS); it++)
        if (is_shown(table, it))
            write_cells(table, it, &at);
    fputc('\n', table->file);
}
