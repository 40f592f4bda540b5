/* The conditions, in words. */
#include "theory/conditions.h"

#include <math.h>

static const char *const SENTENCES[GS_OBSTACLES] = {
    [GS_OTHER_METHOD] = "Theorem 1 speaks only of aac and pac",
    [GS_ALPHA_SCALE] =
        "Assumption 1 fails for alpha: alpha.scale must lie strictly between 0 and 1",
    [GS_ALPHA_RATE] = "Assumption 1 fails for alpha: with alpha.rate = 0 it never decays",
    [GS_ALPHA_SLOW] =
        "Assumption 1 fails for alpha: with alpha.exponent <= 1/2 the sum of its squares diverges",
    [GS_ALPHA_FAST] = "Assumption 1 fails for alpha: with alpha.exponent > 1 its sum is finite, so "
                      "mixing stops early",
    [GS_ETA_SCALE] = "Assumption 1 fails for eta: eta.scale must lie strictly between 0 and 1",
    [GS_ETA_RATE] = "Assumption 1 fails for eta: with eta.rate = 0 it never decays",
    [GS_ETA_SLOW] =
        "Assumption 1 fails for eta: with eta.exponent <= 1/2 the sum of its squares diverges",
    [GS_ETA_FAST] = "Assumption 1 fails for eta: with eta.exponent > 1 its sum is finite, so the "
                    "anchor lets go",
    [GS_RATIO_DIVERGES] =
        "the sum of eta^2/alpha diverges: it needs 2 eta.exponent - alpha.exponent > 1",
    [GS_NO_MIXING] = "Assumption 2 fails: rho is not below 1, or no link is ever up",
    [GS_GROWING_NOISE] = "Assumption 3 fails: with noise.growth > 0 the noise has no bound",
    [GS_STARTS_CLAMPED] =
        "Assumption 3 fails: initial values lie outside quantizer.range, where it is biased",
    [GS_UNBOUNDED_NOISE] =
        "Assumption 3 fails: [links] disturbs in proportion to states that have no bound",
    [GS_PROJECTED] = "the theorem does not cover the projection of [over_the_air]"};

typedef struct {
    int64_t configs, guaranteed, converging, late, obstacle[GS_OBSTACLES];
    gs_conditions last;
} tally;

static void explain_method(gs_method method, const tally *count, FILE *out) {
    const bool one = count->configs == 1;
    fprintf(out, "%s: ", gs_method_names[method]);
    if (one)
        fputs(count->guaranteed ? "the theorem holds" : "the theorem gives no guarantee", out);
    else
        fprintf(out, "the theorem holds for %s of %s configurations",
                gs_count_text(count->guaranteed).text, gs_count_text(count->configs).text);
    if (count->guaranteed)
        fputs(method == GS_AAC ? ": consensus on the exact average"
                               : ": consensus on an unbiased but random value",
              out);
    fputs(".\n", out);
    for (int k = 0; k < GS_OBSTACLES; k++)
        if (count->obstacle[k])
            fprintf(out, "  %s%s%s%s.\n", one ? "" : "In ",
                    one ? "" : gs_count_text(count->obstacle[k]).text, one ? "" : ", ",
                    SENTENCES[k]);
    if (one && !isnan(count->last.predicted_slope))
        fprintf(out, "  In the limit the error behaves like t^%.3g.\n",
                count->last.predicted_slope);
    else if (count->converging)
        fprintf(out, "  In %s the theorem is silent, yet the mean-square error goes to zero.\n",
                gs_count_text(count->converging).text);
    if (count->late)
        fprintf(out, "  In %s the step does not contract the disagreement from t = 0 on.\n",
                gs_count_text(count->late).text);
}

void gs_explain(const gs_plan *plan, FILE *out) {
    tally counts[GS_METHODS] = {{0}};
    for (int32_t config = 0; config < plan->configs; config++) {
        const gs_method method = gs_point_of(plan, config)->method;
        tally *count = &counts[method];
        count->last = gs_judge_config(plan, config);
        count->configs++;
        count->guaranteed += count->last.guarantee != GS_NO_GUARANTEE;
        count->converging +=
            count->last.guarantee == GS_NO_GUARANTEE && count->last.predicted_slope < 0;
        count->late += method != GS_PUSH_SUM && count->last.contracts_from != 0;
        for (int k = 0; k < GS_OBSTACLES; k++)
            count->obstacle[k] += count->last.obstacles >> k & 1;
    }
    for (int method = 0; method < GS_METHODS; method++)
        if (counts[method].configs)
            explain_method((gs_method)method, &counts[method], out);
}
