#include "report/columns.h"

#include "report/files.h"
#include "theory/floor.h"

#include <string.h>

/* What the cells of one line are worked out from. */
typedef struct {
    const gs_plan *plan;
    const gs_findings *found;
    const gs_family *family;
    const gs_problem *problem;
    const gs_setup *setup;
    int record;
    const gs_sums *sums; /* at that record; NULL from theory alone */
    /* Only the summary's columns may read these. */
    const gs_settings *settings;
    gs_conditions conditions;
    bool at_floor;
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

static gs_precision precision_of(const line *at) {
    return at->found->standing->arithmetic == GS_IN_SINGLE ? GS_SINGLE : GS_DOUBLE;
}

static bool is_at_floor(const line *at) {
    const gs_precision precision = precision_of(at);
    const bool centred = !at->problem->rule && at->found->standing->arithmetic != GS_BY_REFERENCE;
    const gs_curve curve = gs_curve_of(at->plan, at->found->config, at->found->totals);
    if (at->sums->diverged)
        return false;
    if (at->sums->ace <= gs_error_floor(at->problem, precision, centred))
        return true;
    /* "auto" keeps single precision only where it has found that rounding decides nothing. */
    const bool vouched_for = precision == GS_SINGLE && at->settings->precision == GS_AUTO_PRECISION;
    return !vouched_for && gs_rests_on_piled_rounding(&curve, precision, centred);
}

static bool has_exact_theory(const line *at) {
    return at->found->moments && gs_theory_of(at->problem) == GS_EXACT_THEORY;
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
TEXT(method, at->settings->method->name)
NUMBER(instance, at->problem->instance)
NUMBER(agents, at->problem->graph->agents)
NUMBER(links, gs_link_count(at->problem->graph))
NUMBER(rho, at->setup->spectrum->rho)
NUMBER(realizations, at->sums ? (double)at->sums->count : NAN)
NUMBER(diverged, at->sums ? (double)at->sums->diverged : NAN)
NUMBER(saturated, at->sums ? (double)at->sums->saturated : NAN)
TEXT(alpha_ok, verdict_text(at->conditions.alpha_ok))
TEXT(eta_ok, verdict_text(at->conditions.eta_ok))
TEXT(ratio_ok, verdict_text(at->conditions.ratio_ok))
NUMBER(contracts_from, at->conditions.contracts_from)
TEXT(guarantee, gs_guarantee_names[at->conditions.guarantee])
NUMBER(predicted_slope, at->conditions.predicted_slope)
TEXT(rho_exact, truth_if(!isnan(rho(at)), at->setup->spectrum->exact))
NUMBER(inputs, at->setup->inputs)
TEXT(variant, at->family->variant->layer.name)
TEXT(condition_ok, verdict_text(gs_judge_claim(at->plan, at->found->config, at->settings)))
TEXT(precision, at->sums ? gs_precision_names[GS_ONLY_SINGLE + precision_of(at)] : NULL)
TEXT(at_floor, truth_if(at->sums, at->at_floor))
NUMBER(initial_ace, gs_typical_error(at->found->curve))

static double tolerance_from(const line *at) {
    if (at->settings->tolerance == 0)
        return NAN;
    return gs_time_within(at->found->curve, at->family->times, at->family->records,
                          at->settings->tolerance);
}

static double slope(const line *at) {
    return at->at_floor
               ? NAN
               : gs_measured_slope(at->found->curve, at->family->times, at->family->records);
}

static const char *theory(const line *at) {
    if (has_exact_theory(at))
        return "exact";
    return isnan(error_at(at, GS_MSE_THEORY)) ? NULL : "approximate";
}

static const char *theory_departs(const line *at) {
    if (!has_exact_theory(at) || !at->sums || at->at_floor)
        return NULL;
    const double mse = error_at(at, GS_MSE_MEAN), sem = error_at(at, GS_MSE_SEM),
                 expected = error_at(at, GS_MSE_THEORY);
    if (!gs_has_noise(&at->problem->channel) || (isfinite(mse) && sem <= 1e-6 * mse))
        return truth_if(true, gs_departs_without_chance(mse, expected, at->problem->scale));
    return truth_if(true, gs_departs(mse, sem, expected, at->sums->count, at->plan->configs));
}

static const char *theory_withheld(const line *at) {
    static const char *const reasons[] = {
        [GS_MAY_LOCK] = "locking", [GS_MAY_CLAMP_STATES] = "clamping"};
    return at->found->moments ? reasons[at->found->moments[at->record].doubt] : NULL;
}

static double bits_sent(const line *at) {
    const gs_channel *c = &at->problem->channel;
    const double in_turn = c->gossip ? 2.0 / at->problem->graph->agents : 1;
    if (!c->bits)
        return NAN;
    return time_step(at) * c->bits * gs_message_count(at->problem) * (1 - c->asleep) * in_turn;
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
};

static bool is_shown(const gs_table_writer *table, const column *it) {
    return it->flags & 1U << table->kind && (table->has_tolerance || !(it->flags & WITH_TOLERANCE));
}

static int error_count(const gs_table_writer *table) {
    return table->has_tolerance ? GS_ERROR_COLUMNS : GS_WITHIN_TOLERANCE;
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
static void write_key(const gs_table_writer *table, int32_t config, const gs_settings *settings,
                      int key) {
    const gs_plan *plan = table->plan;
    const gs_point *point = gs_point_of(plan, config);
    const gs_layer *layer = &plan->variants[point->variant].layer;
    gs_value value;
    gs_digits digits;
    const bool has_value = gs_value_in(
        layer, key, gs_choice_at(plan, config / plan->instances, key), settings, &value);
    if (has_value && value.formula && !layer->binding[key].count) {
        gs_scope scope = {&gs_problem_of(plan, config)->constants, &point->config, NAN};
        bool changes = gs_root_of(value.formula)->uses & GS_BIT(GS_T);
        for (uint64_t named =
                 gs_follow_parameters(layer, point->method, gs_root_of(value.formula)->parameters);
             named; named &= named - 1) {
            const gs_formula *inner = point->config.parameters[__builtin_ctzll(named)].formula;
            changes |= inner && gs_root_of(inner)->uses & GS_BIT(GS_T);
        }
        value = changes ? value : (gs_value){gs_formula_value(&scope, value.formula)};
    }
    write_text(table->file, has_value ? gs_value_text(&plan->keys.row[key], &value, &digits) : "");
}

static void write_cells(const gs_table_writer *table, const column *it, const line *at) {
    if (it->flags & SWEPT_KEYS)
        for (int k = 0; k < table->key_count; k++)
            write_key(table, at->found->config, at->settings, table->keys[k]);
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
    gs_settings settings;
    line at = {.plan = plan,
               .found = findings,
               .family = gs_family_of(plan, config),
               .problem = gs_problem_of(plan, config),
               .setup = gs_setup_of(plan, config),
               .record = record,
               .sums = findings->totals ? &findings->totals[record] : NULL};
    if (table->kind == GS_SUMMARY) {
        gs_point_settings(plan, config / plan->instances, &settings);
        at.settings = &settings;
        at.conditions = gs_judge_config(plan, config);
        at.at_floor = at.sums && is_at_floor(&at);
    }
    for (const column *it = COLUMNS; it < COLUMNS + GS_COUNT(COLUMNS); it++)
        if (is_shown(table, it))
            write_cells(table, it, &at);
    fputc('\n', table->file);
}
