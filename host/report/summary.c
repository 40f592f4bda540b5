/* summary.csv: its columns, and one row. */
#include "report/files.h"
#include "theory/conditions.h"
#include "theory/rounding.h"

#include <string.h>

double gs_bits_sent(const gs_problem *problem, int64_t t) {
    const gs_channel *c = &problem->channel;
    return c->bits ? (double)t * c->bits * gs_message_count(problem) * (1 - c->asleep) *
                         (c->gossip ? 2.0 / problem->graph->agents : 1)
                   : NAN;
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

void gs_begin_summary(gs_summary *out) {
    const gs_plan *plan = out->plan;
    for (int pass = 0; pass < 2; pass++)
        for (int key = 0; key < plan->keys.count; key++) {
            const bool always =
                plan->keys.row[key].flags & GS_STEPSIZE && plan->keys.row[key].type == GS_REAL;
            if (pass ? !always && needs_column(plan, key) : always)
                out->keys[out->key_count++] = key;
        }
    bool tolerance = false;
    for (int k = 0; k < plan->variant_count; k++)
        tolerance |= gs_binding_of(&plan->variants[k].layer, "tolerance")->count > 0;
    out->error_columns = tolerance ? GS_ERROR_COLUMNS : GS_WITHIN_TOLERANCE;
    fputs("config,method,instance", out->file);
    for (int k = 0; k < out->key_count; k++)
        fprintf(out->file, ",%s", plan->keys.row[out->keys[k]].name);
    fputs(",agents,links,rho,realizations,diverged,saturated", out->file);
    for (int k = 0; k < out->error_columns; k++)
        fprintf(out->file, ",%s", gs_error_names[k]);
    fprintf(out->file,
            "%s,slope,alpha_ok,eta_ok,ratio_ok,contracts_from,guarantee,predicted_slope,theory,"
            "theory_departs,rho_exact,inputs,"
            "variant,condition_ok,precision,at_floor,theory_withheld,initial_ace,bits_sent\n",
            tolerance ? ",tolerance_from" : "");
}

static void write_text(FILE *file, const char *text) {
    fputc(',', file);
    gs_write_cell(file, text ? text : "");
}

static void write_verdict(FILE *file, gs_verdict verdict) {
    fputs(verdict == GS_NOT_APPLICABLE ? "," : verdict == GS_HOLDS ? ",true" : ",false", file);
}

/* A rule's own formula for a parameter shows as its number, where that is constant. */
static void write_key(const gs_summary *out, int32_t config, const gs_settings *settings, int key) {
    const gs_plan *plan = out->plan;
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
    write_text(out->file, has_value ? gs_value_text(&plan->keys.row[key], &value, &digits) : "");
}

static void write_theory(const gs_summary *out, const gs_summary_row *row, const gs_errors *final,
                         bool at_floor) {
    const gs_conditions c = gs_judge_config(out->plan, row->config);
    const bool exact = row->moments && !gs_problem_of(out->plan, row->config)->channel.bits;
    write_verdict(out->file, c.alpha_ok);
    write_verdict(out->file, c.eta_ok);
    write_verdict(out->file, c.ratio_ok);
    gs_write_real(out->file, c.contracts_from);
    fprintf(out->file, ",%s,%s,%s", gs_guarantee_names[c.guarantee],
            gs_real_text(c.predicted_slope).text,
            exact                             ? "exact"
            : isnan(final->of[GS_MSE_THEORY]) ? ""
                                              : "approximate");
    write_verdict(out->file,
                  !exact || !row->last || at_floor
                      ? GS_NOT_APPLICABLE
                      : (gs_verdict)gs_departs(final->of[GS_MSE_MEAN], final->of[GS_MSE_SEM],
                                               final->of[GS_MSE_THEORY], row->last->count,
                                               out->plan->configs));
}

void gs_add_to_summary(const gs_summary *out, const gs_summary_row *row) {
    static const char *const doubts[] = {"", "locking", "clamping"};
    const gs_plan *plan = out->plan;
    const gs_family *family = gs_family_of(plan, row->config);
    const gs_problem *problem = gs_problem_of(plan, row->config);
    const gs_setup *setup = gs_setup_of(plan, row->config);
    const gs_errors *final = &row->curve[family->records - 1];
    const bool at_floor =
        row->last && final->of[GS_ACE_MEAN] <= gs_error_floor(problem, row->precision);
    FILE *file = out->file;
    gs_settings settings;
    gs_point_settings(plan, row->config / plan->instances, &settings);
    fprintf(file, "%d", row->config);
    write_text(file, settings.method->name);
    fprintf(file, ",%u", problem->instance);
    for (int k = 0; k < out->key_count; k++)
        write_key(out, row->config, &settings, out->keys[k]);
    fprintf(file, ",%d,%d", problem->graph->agents, gs_link_count(problem->graph));
    gs_write_real(file, setup->spectrum->rho);
    if (row->last)
        fprintf(file, ",%u,%u,%u", row->last->count, row->last->diverged, row->last->saturated);
    else
        fputs(",,,", file);
    for (int k = 0; k < out->error_columns; k++)
        gs_write_real(file, final->of[k]);
    if (out->error_columns == GS_ERROR_COLUMNS)
        gs_write_real(file, settings.tolerance > 0
                                ? gs_time_within(row->curve, family->times, family->records,
                                                 settings.tolerance)
                                : NAN);
    gs_write_real(file,
                  at_floor ? NAN : gs_measured_slope(row->curve, family->times, family->records));
    write_theory(out, row, final, at_floor);
    write_verdict(file, isnan(setup->spectrum->rho) ? GS_NOT_APPLICABLE
                                                    : (gs_verdict)setup->spectrum->exact);
    fprintf(file, ",%d", setup->inputs);
    write_text(file, family->variant->layer.name);
    write_verdict(file, gs_judge_claim(plan, row->config, &settings));
    write_text(file, !row->last ? "" : gs_precision_names[GS_ONLY_SINGLE + row->precision]);
    write_verdict(file, row->last ? (gs_verdict)at_floor : GS_NOT_APPLICABLE);
    write_text(file, doubts[row->moments ? row->moments->doubt : GS_TRUSTED]);
    gs_write_real(file, gs_typical_error(row->curve));
    gs_write_real(file, gs_bits_sent(problem, settings.iterations));
    fputc('\n', file);
}
