/* Random linear rules. Their coefficients are small, so that many of them are stable. */
#include "draw.h"

typedef struct {
    gs_arena *arena;
    bool two_messages, uneven, timed, random, has_data;
    int draws;
} dice;

static const char *coefficient(dice *in) {
    static const char *const plain[] = {"0.3",   "0.1", "(-0.2)",
                                        "p / 2", "p^2", "if(agents > 5, 0.25, 0.4)"},
                             *const uneven[] = {"0.5 / (1 + degree)", "given / 3",
                                                "(agent < 2) / 4", "min(degree, 3) / 10",
                                                "0.3 / (1 + coordinate)"},
                             *const timed[] = {"alpha / 4", "0.9^t / 3", "if(t == 2, 0.5, 0.1)",
                                               "sin(t + given) / 4"};
    if (in->has_data && chance(0.4))
        return "data.a / 8";
    if (in->timed && chance(0.3))
        return ONE_OF(timed);
    return in->uneven && chance(0.3) ? ONE_OF(uneven) : ONE_OF(plain);
}

/* Something that is linear in what an agent has, and that the channel has no part in. */
static const char *own_part(dice *in) {
    static const char *const values[] = {"z",       "(x - z)",      "grad(x)",
                                         "(r - x)", "(r_next - r)", "(-z)",
                                         "2",       "z^1",          "grad(grad(z) / 3)"},
                             *const draws[] = {"normal()", "uniform()", "laplace()"};
    const char *value =
        in->random && chance(0.3) && in->draws++ < 4 ? ONE_OF(draws) : ONE_OF(values);
    return gs_format(in->arena, "%s * %s", coefficient(in), value);
}

static const char *mixing(dice *in) {
    static const char *const of_first[] = {"heard%1$s - load * x",
                                           "heard%1$s - load * x",
                                           "heard%1$s - load * sent%1$s",
                                           "sum(y%1$s - first)",
                                           "heard%1$s - given * x",
                                           "sum((y%1$s - x) / load)",
                                           "total(y%1$s - x) / 7",
                                           "(total(y%1$s) - count * x) / (1 + degree)",
                                           "if(load > 0, heard%1$s / load - x, 0)"};
    if (in->two_messages && chance(0.4))
        return pick(2) ? "heard.b - load * z" : "sum(y.b - sent.b)";
    return gs_format(in->arena, ONE_OF(of_first), in->two_messages ? ".a" : ""); /* NOLINT */
}

static const char *maybe_own_part(dice *in, double share) {
    return chance(share) ? gs_format(in->arena, " + %s", own_part(in)) : "";
}

const char *draw_linear_rule(gs_arena *arena, bool has_data) {
    static const char *const starts[] = {"0", "x0", "x", "1", "x0 / 2 + normal()"},
                             *const memories[] = {"z", "z", "x", "0.5 * z", "z + 0.2 * (x - z)"},
                             *const pulls[] = {"", "", " - 0.1 * grad(x)", " + 0.3 * (x - z)",
                                               " - 0.2 * z"},
                             *const estimates[] = {"x", "x", "x", "(x + z) / 2",
                                                   "x + 0.1 * (z - x0)"};
    dice in = {arena, .has_data = has_data};
    in.two_messages = chance(0.3);
    in.uneven = chance(0.3);
    in.timed = chance(0.25);
    in.random = chance(0.3);
    const char *parts[9];
    parts[0] = ONE_OF(starts);
    parts[1] = maybe_own_part(&in, 0.3);
    parts[2] = in.two_messages ? "{ a = \"first\", b = \"z\" }" : "\"first\"";
    parts[3] = mixing(&in);
    parts[4] = ONE_OF(pulls);
    parts[5] = maybe_own_part(&in, 0.3);
    parts[6] = ONE_OF(memories);
    parts[7] = chance(0.5) ? coefficient(&in) : "0";
    parts[8] = mixing(&in);
    return gs_format(
        arena,
        "start = \"x = x0\\nz = %s\"\nprepare = \"first = x%s\"\nsend = %s\nstep = \"\"\"\n"
        "next = first + p * (%s)%s%s\nz = %s - %s * (%s)\nx = next\n\"\"\"\n"
        "estimate = \"%s\"\n[parameters]\np = 0.4\n",
        parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6], parts[7], parts[8],
        ONE_OF(estimates));
}
