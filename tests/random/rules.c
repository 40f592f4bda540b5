/* Random rules. Thresholds are odd numbers, so that no comparison is an exact tie. */
#include "draw.h"

typedef struct {
    gs_arena *arena;
    bool two_messages;
    bool jumps, may_fail; /* it has comparisons and the like; it may give NaN */
    bool has_data, may_stay_silent;
    int draws;
} dice;

typedef enum { OUTSIDE_STEP, IN_STEP, IN_SUM } place;

static const char *message(const dice *in, const char *name) {
    if (!in->two_messages)
        return gs_format(in->arena, "(%s / size)", name);
    return gs_format(in->arena, pick(2) ? "(%s.a / size)" : "%s.b", name); /* NOLINT */
}

static const char *draw_leaf(dice *in, place where) {
    static const char *const names[] = {"(x / size)",
                                        "z",
                                        "(x0 / size)",
                                        "(grad(x) / size)",
                                        "(r / size)",
                                        "alpha",
                                        "eta",
                                        "given",
                                        "(agent / agents)",
                                        "(degree / 5)",
                                        "(t / iterations)",
                                        "p",
                                        "q",
                                        "0.7",
                                        "(k / 3)",
                                        "(coordinate / dimension)",
                                        "(full_grad(z) / size)",
                                        "(convexity / smoothness)",
                                        "((t + agent) % -3 / pi)",
                                        "data.faulty"};
    static const char *const draws[] = {"uniform()", "normal()", "laplace()", "chance(p)",
                                        "common_chance(0.3)"};
    if (where == IN_SUM && pick(2))
        return message(in, "y");
    if (in->has_data && chance(0.2))
        return "data.a";
    if (where != OUTSIDE_STEP && chance(0.06))
        return in->may_stay_silent && pick(2) ? "spoke" : "(count / 5)";
    if (where != OUTSIDE_STEP && chance(0.1))
        return "second";
    if (where != OUTSIDE_STEP && chance(0.25))
        return pick(3) ? message(in, pick(3) ? "heard" : "sent") : "load";
    return chance(0.1) && in->draws++ < 5 ? ONE_OF(draws) : ONE_OF(names);
}

static const char *draw_term(dice *in, int depth, place where) {
    static const char *const smooth[] = {"(%s + %s)",
                                         "(%s - %s)",
                                         "(%s * %s)",
                                         "tanh(%s * %s)",
                                         "(%s / (1 + %s^2))",
                                         "min(%s, %s)",
                                         "max(%s, -%s)",
                                         "(sin(tanh(%s)) * cos(3 * tanh(%s)))",
                                         "(log(1 + abs(%s)) * exp(-abs(%s)))",
                                         "(sqrt(1 + %s^2) * clamp(%s, -1, 1))",
                                         "if(t < 4 or agent > 2, %s, %s)",
                                         "((2 + tanh(%s))^tanh(%s))",
                                         "tanh(dot(%s, %s))",
                                         "(%s / (1 + norm(%s)))",
                                         "tanh(grad(%s) / size + %s)"};
    static const char *const jumping[] = {"if(%s > 0.317, %s, 0.2)",
                                          "((%s <= 0.1713) * %s)",
                                          "(sign(%s - 0.0931) + %s)",
                                          "(floor(3 * tanh(%s) + 0.377) * %s)",
                                          "(%s < 0.4137 and not %s >= -0.2113)",
                                          "(round(2.1 * tanh(%s) + 0.113) + %s)",
                                          "((tanh(%s) + 0.0713) %% 0.611 * %s)",
                                          "(%s > 0.5311 or %s == 0.7129)"};
    static const char *const failing[] = {
        "(sqrt(%s + 0.913) + %s)", "(log(%s + 1.171) * %s)", "((%s + 1.313)^0.7 - %s)",
        "if(sqrt(%s + 0.813) > 0.61, %s, 0)", "if(t > 2, %s, sqrt(%s + 0.713))"};
    if (!depth)
        return draw_leaf(in, where);
    static const char *const walks[] = {"sum(%s)",
                                        "sum(%s)",
                                        "tanh(total(%s))",
                                        "tanh(largest(%s))",
                                        "tanh(smallest(%s, 2))",
                                        "tanh(largest(%s, rank))"};
    if (where != OUTSIDE_STEP && chance(where == IN_STEP ? 0.3 : 0.1)) {
        const char *walk = ONE_OF(walks);
        return gs_format(in->arena, walk, draw_term(in, depth - 1, IN_SUM)); /* NOLINT */
    }
    const char *form = ONE_OF(smooth);
    if (in->jumps && chance(0.3))
        form = ONE_OF(jumping);
    if (in->may_fail && chance(0.2))
        form = ONE_OF(failing);
    const char *a = draw_term(in, depth - 1, where), *b = draw_term(in, pick(depth), where);
    return gs_format(in->arena, form, a, b); /* NOLINT */
}

const char *draw_rule(gs_arena *arena, bool has_data) {
    static const char *const mixings[] = {
        "heard%s - load * x",
        "heard%s - given * x",
        "sum(y%s - x)",
        "sum((y%s - x) / (1 + z^2))",
        "sum((y%s - x) / load) / 2",
        "sum(size * tanh((y%s - x) / size))",
        "heard%s - x * tanh(load)",
        "sum((y%1$s - x) * min(1, size / (1 + norm(y%1$s - x))))"};
    static const char *const pulls[] = {"0", "eta * (x0 - x)", "eta * (r - x) + (r_next - r)",
                                        "-eta * grad(x)"};
    static const char *const triggers[] = {"chance(0.6)", "(t + agent) % 3",
                                           "t < 2 or norm(z) > 0.2117"};
    dice in = {arena, .has_data = has_data, .may_stay_silent = chance(0.25)};
    const char *silence =
        in.may_stay_silent ? gs_format(arena, "send_if = '%s'\n", ONE_OF(triggers)) : "";
    in.two_messages = pick(2);
    in.jumps = chance(0.4);
    in.may_fail = chance(0.3);
    const char *second = draw_term(&in, pick(3), OUTSIDE_STEP);
    const char *send = in.two_messages ? "{ a = \"x\", b = \"second\" }"
                       : pick(2)       ? "\"x\""
                                       : "\"x + size * second / 9\"";
    const char *mixing =
        gs_format(arena, ONE_OF(mixings), in.two_messages ? ".a" : ""); /* NOLINT */
    const char *inner = draw_term(&in, 1 + pick(3), IN_STEP),
               *outer = draw_term(&in, pick(3), IN_STEP);
    const char *start = pick(2) ? "normal()" : "0.3", *pull = ONE_OF(pulls),
               *estimate = pick(2) ? "x" : "x + size * z / 7";
    return gs_format(
        arena,
        "%sstart = \"\"\"\nx = x0\nz = %s\nk = 0\n\"\"\"\nprepare = \"second = %s\"\nsend = "
        "%s\nestimate = \"%s\"\nstep = "
        "\"\"\"\n"
        "z = tanh(%s) / 2\nx += alpha * (%s) + %s + size * %s / 20\nk += (t + 1 == 2^k)\n\"\"\"\n"
        "[parameters]\nsize = 50\nrank = 3\np = 0.4\nq = \"0.9^t\"\n",
        silence, start, second, send, estimate, inner, mixing, pull, outer);
}
