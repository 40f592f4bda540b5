#include "theory/explain.h"

#include "theory/claim.h"
#include "theory/conditions.h"

#include <math.h>
#include <string.h>

/* For a power law, and for a formula. Each follows the stepsize's name. */
static const char *const FAULTS[GS_STEPSIZE_FAULTS][2] = {
    [GS_OUT_OF_RANGE] = {".scale must lie strictly between 0 and 1",
                         ".formula must lie strictly between 0 and 1 at every step"},
    [GS_NO_DECAY] = {".rate = 0, so it never decays"},
    [GS_TOO_SLOW] = {".exponent <= 1/2, so the sum of its squares diverges",
                     ".formula decays so slowly that the sum of its squares diverges"},
    [GS_TOO_FAST] = {".exponent > 1, so its sum is finite and its work stops early",
                     ".formula has a finite sum, so its work stops early"},
    [GS_RISES] = {NULL, ".formula must never rise"},
    [GS_UNDECIDED] = {
        NULL, ".formula is too intricate for its course or its leading order to be worked out"}};

static const char *const SENTENCES[GS_OBSTACLES] = {
    [GS_RATIO_DIVERGES] = "the sum of eta^2/alpha diverges: for power laws it needs 2 eta.exponent "
                          "- alpha.exponent > 1",
    [GS_RATIO_UNDECIDED] = "it could not be worked out whether the sum of eta^2/alpha is finite",
    [GS_NO_MIXING] = "Assumption 2 fails: rho is not below 1, or no link is ever up",
    [GS_NOT_SYMMETRIC] =
        "Assumption 2 fails: W is not symmetric, because of graph.weights or a directed graph",
    [GS_GROWING_NOISE] = "Assumption 3 fails: with noise.growth > 0, or this noise.formula, the "
                         "noise has no known bound",
    [GS_NOISE_HAS_MEAN] = "Assumption 3 fails: with noise.mean the disturbance has no zero mean",
    [GS_STARTS_CLAMPED] =
        "Assumption 3 fails: initial values lie outside quantizer.range, where it is biased",
    [GS_ROUNDS_TO_NEAREST] =
        "Assumption 3 fails: with quantizer.rounding = \"nearest\" the error has no zero mean",
    [GS_UNBOUNDED_NOISE] =
        "Assumption 3 fails: [links] disturbs in proportion to states that have no bound",
    [GS_BURSTS] = "Assumption 3 fails: with links.burst the past foretells a link's state, so the "
                  "disturbance has a memory",
    [GS_HELD] = "Assumption 3 fails: with links.on_loss = \"hold\" old messages come again, so the "
                "disturbance has a memory",
    [GS_DELAYED] = "Assumption 3 fails: with links.delay agents hear old states, so the "
                   "disturbance has a memory",
    [GS_SLEEPING] =
        "the theorem assumes that every agent takes every step, which agents.asleep breaks",
    [GS_PROJECTED] = "the theorem does not cover the projection of [over_the_air]",
    [GS_CHANGING_GRAPH] = "the theorem assumes one fixed graph, and this one changes",
    [GS_FAULTY_AGENTS] = "the theorem assumes that no agent is faulty",
    [GS_OWN_TARGET] =
        "the theorem speaks of the average, and `target` measures errors from something else",
    [GS_UNKNOWN_KEY] = "the theorem is not known to cover some key of this sweep"};

/* A term as the rule spells it, and where. */
static const char *quoted_term(const gs_rule *rule, gs_term term, gs_arena *arena) {
    enum { LONGEST = 120 };
    const gs_span *span = &rule->span[term];
    const gs_source *source = span->source;
    int line = source->place.line;
    for (int k = 0; k < span->from; k++)
        line += source->text[k] == '\n';
    char *text =
        (char *)gs_format(arena, "`%.*s%s` (%s:%d, in %s)", GS_MIN(span->to - span->from, LONGEST),
                          source->text + span->from, span->to - span->from > LONGEST ? "..." : "",
                          source->path, line, source->key);
    for (char *c = text; *c; c++)
        *c = (char)((unsigned char)*c < ' ' ? ' ' : *c);
    return text;
}

const char *gs_barrier_text(const gs_subject *subject, gs_arena *arena) {
    const gs_affine *affine = subject->affine;
    switch (subject->barrier) {
    case GS_COORDINATE_WITH_COST:
        return "exact theory does not cover a coefficient that holds both `coordinate` and grad()";
    case GS_NONLINEAR_STEP:
        if (affine->rule->tree.node[affine->nonlinear_step].operation == GS_ACROSS)
            return gs_format(arena, "exact theory covers no sum over the coordinates, such as %s",
                             quoted_term(affine->rule, affine->nonlinear_step, arena));
        return gs_format(arena, "the rule is not linear, because of %s",
                         quoted_term(affine->rule, affine->nonlinear_step, arena));
    case GS_NONLINEAR_ESTIMATE:
        return gs_format(arena, "the steps are linear, but the estimate is not, because of %s",
                         quoted_term(affine->rule, affine->nonlinear_estimate, arena));
    case GS_NONLINEAR_IN_LOAD:
        return gs_format(
            arena,
            "under links.failure the rule is not linear in the links that are up, because of %s",
            quoted_term(affine->rule, affine->nonlinear_in_load, arena));
    case GS_OTHER_CHANNEL:
        return gs_format(
            arena, "exact theory does not cover %s%s", gs_uncovered_key(subject->problem),
            strcmp(gs_uncovered_key(subject->problem), "graph.order") ? "" : " = \"random\"");
    default:
        return gs_format(arena, "its network keeps %s numbers, and exact theory takes up to %s",
                         gs_count_text((int64_t)subject->numbers).text,
                         gs_count_text(GS_MAX_THEORY_NUMBERS).text);
    }
}

/* One sentence on the theory that a configuration gets beside its simulation. */
static const char *theory_text(const gs_family *family, const gs_config *config, gs_arena *arena) {
    gs_subject all, beside;
    if (!gs_open_subject(&all, family->problems, arena))
        return "";
    beside = all;
    gs_narrow_subject(&beside, &family->settings);
    const bool has_rate = gs_has_constant_step(&all, config);
    if (all.barrier)
        return gs_format(arena, "%s: %s.",
                         has_rate ? "Theory gives only its rate" : "It has no exact theory",
                         gs_barrier_text(&all, arena));
    if (all.theory == GS_APPROXIMATE_THEORY)
        return "";
    if (!all.wants_moments)
        return gs_format(arena, "It is linear, but %s.", gs_barrier_text(&all, arena));
    const bool whole = beside.wants_moments && (beside.wants_asymptote || !has_rate);
    return gs_format(
        arena, "It is linear, so theory gives its exact mean square%s.%s",
        has_rate ? " and its rate" : ", but no rate, since its coefficients change with t",
        whole ? ""
        : family->settings.theory == GS_WITHOUT_THEORY
            ? " This sweep switches that off."
            : " A run leaves some of that out for its size; `gpusweep theory` does not.");
}

/* Of one method in one variant. */
typedef struct {
    const gs_point *first;
    int64_t configs, guaranteed, converging, late, claimed, judged, obstacle[GS_OBSTACLES];
    gs_conditions last;
    gs_names theories; /* the distinct sentences of theory_text */
} tally;

static void write_obstacles(const tally *count, FILE *out) {
    for (int k = 0; k < GS_OTHER_METHOD; k++) {
        if (!count->obstacle[k])
            continue;
        const char *name = k < GS_ETA_FAULT ? "alpha" : "eta";
        const bool formula =
            (k < GS_ETA_FAULT ? count->first->config.alpha : count->first->config.eta).formula;
        fputs("  ", out);
        if (count->configs > 1)
            fprintf(out, "In %s, ", gs_count_text(count->obstacle[k]).text);
        if (k < GS_RATIO_DIVERGES)
            fprintf(out, "Assumption 1 %s for %s: %s%s.\n",
                    k % GS_STEPSIZE_FAULTS == GS_UNDECIDED ? "is undecided" : "fails", name, name,
                    FAULTS[k % GS_STEPSIZE_FAULTS][formula]);
        else
            fprintf(out, "%s.\n", SENTENCES[k]);
    }
}

static void write_tally(const gs_plan *plan, const tally *count, FILE *out) {
    const gs_method *method = count->first->method;
    const char *variant = plan->variants[count->first->variant].layer.name;
    const bool one = count->configs == 1;
    for (const char *c = variant ? variant : method->name; *c; c++)
        fputc((unsigned char)*c < ' ' ? ' ' : *c, out);
    if (!method->traits->guarantee)
        fputs(": Theorem 1 speaks only of aac and pac", out);
    else if (one)
        fputs(count->guaranteed ? ": the theorem holds" : ": the theorem gives no guarantee", out);
    else
        fprintf(out, ": the theorem holds for %s of %s configurations",
                gs_count_text(count->guaranteed).text, gs_count_text(count->configs).text);
    fputs(!count->guaranteed ? ".\n"
          : method->traits->guarantee == GS_EXACT
              ? ": consensus on the exact average.\n"
              : ": consensus on an unbiased but random value.\n",
          out);
    write_obstacles(count, out);
    if (one && count->last.predicted_slope == -INFINITY)
        fputs("  In the limit the error falls faster than any power of t.\n", out);
    else if (one && !isnan(count->last.predicted_slope))
        fprintf(out, "  In the limit the error behaves like t^%.3g.\n",
                count->last.predicted_slope);
    else if (count->converging)
        fprintf(out, "  In %s the theorem is silent, yet the mean-square error goes to zero.\n",
                gs_count_text(count->converging).text);
    if (count->late)
        fprintf(out, "  In %s the step does not contract the disagreement from t = 0 on.\n",
                gs_count_text(count->late).text);
    for (int32_t k = 0; k < count->theories.count; k++)
        fprintf(out, "  %s%s\n", k ? "Elsewhere in the sweep: " : "", count->theories.name[k]);
    if (count->judged)
        fprintf(out, "  The condition holds in %s of %s.\n", gs_count_text(count->claimed).text,
                gs_count_text(count->judged).text);
}

static void note_theory(tally *count, const gs_family *family, const gs_config *config,
                        gs_arena *arena) {
    enum { MOST_SENTENCES = 4 };
    gs_arena scratch = {0};
    const char *text = theory_text(family, config, &scratch);
    if (*text && count->theories.count < MOST_SENTENCES &&
        gs_names_find(&count->theories, text) < 0)
        gs_names_add(&count->theories, gs_format(arena, "%s", text));
    gs_arena_free(&scratch);
}

static void count_config(tally *count, const gs_plan *plan, int32_t config) {
    const gs_problem *problem = gs_problem_of(plan, config);
    count->last = gs_judge_config(plan, config);
    count->configs++;
    count->guaranteed += count->last.guarantee != GS_NO_GUARANTEE;
    count->converging +=
        count->last.guarantee == GS_NO_GUARANTEE && count->last.predicted_slope < 0;
    count->late +=
        count->last.contracts_from > 0 || (isnan(count->last.contracts_from) && !problem->rule &&
                                           count->last.predicted_slope == INFINITY);
    for (int k = 0; k < GS_OBSTACLES; k++)
        count->obstacle[k] += count->last.obstacles >> k & 1;
    if (!gs_condition_of(&gs_family_of(plan, config)->settings))
        return;
    gs_settings settings;
    gs_point_settings(plan, config / plan->instances, &settings);
    const gs_verdict claim = gs_judge_claim(plan, config, &settings);
    count->judged += claim != GS_NOT_APPLICABLE;
    count->claimed += claim == GS_HOLDS;
}

/* The method is a variant's slowest axis, so its configurations follow each other. */
void gs_explain(const gs_plan *plan, FILE *out) {
    gs_arena arena = {0};
    tally count = {plan->points};
    for (int32_t config = 0; config < plan->configs; config++) {
        const gs_point *point = gs_point_of(plan, config);
        const gs_family *family = gs_family_of(plan, config);
        if (point->method != count.first->method || point->variant != count.first->variant) {
            write_tally(plan, &count, out);
            gs_names_free(&count.theories);
            count = (tally){point};
        }
        /* The first and the last point of a family stand for all of it. */
        if (!count.configs || config == family->points[0] * plan->instances ||
            config == family->points[family->point_count - 1] * plan->instances)
            note_theory(&count, family, &point->config, &arena);
        count_config(&count, plan, config);
    }
    write_tally(plan, &count, out);
    gs_names_free(&count.theories);
    gs_arena_free(&arena);
}
