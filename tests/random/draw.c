#include "draw.h"

#include <stdlib.h>
#include <string.h>

#define FILES TEST_DATA "/random/"
enum { AGENTS_IN_FILES = 7, FEATURES_IN_FILES = 3, MOST_FAMILIES = 4 };
static const double MOST_UPDATES = 1e5;

static double between(double low, double high) {
    return low + (high - low) * pick(1000) / 999;
}

static const char *number(drawn_sweep *drawn, double value) {
    return gs_format(&drawn->arena, "%.9g", value);
}

static const char *method(drawn_sweep *drawn) {
    static const char *const anchored[] = {"'aac'",     "'aac'",     "'pac'",    "'linear'",
                                           "'leakage'", "'dynamic'", "'dynamic'"};
    static const char *const built_in_rules[] = {"'monte_carlo'", "'push_sum'"};
    static const char *const shipped[] = {
        "'anchored'",        "'average_preserving'", "'bounded'",       "'choco'",
        "'gossip'",          "'heavy_ball'",         "'masked'",        "'quantized_state'",
        "'running_sums'",    "'choco_sgd'",          "'dgd'",           "'extra'",
        "'exact_diffusion'", "'gradient_tracking'",  "'gradient_push'", "'max_consensus'",
        "'w_msr'",           "'event_triggered'"};
    static const char *const descending[] = {
        "'dgd'",       "'extra'",        "'exact_diffusion'", "'gradient_tracking'",
        "'choco_sgd'", "'gradient_push'"};
    if (drawn->has_cost && chance(0.5))
        return ONE_OF(descending);
    if (drawn->has_cost || chance(0.24)) {
        const bool has_data = chance(0.25);
        const char *rule = (chance(0.3) ? draw_linear_rule : draw_rule)(&drawn->arena, has_data),
                   *name = gs_format(&drawn->arena, "rule_%d.toml", ++drawn->rule_count);
        write_file(name, rule);
        drawn->rules = gs_format(&drawn->arena, "%s# %s\n%s", drawn->rules, name, rule);
        return gs_format(&drawn->arena, "'%s'", name);
    }
    if (chance(0.06))
        return ONE_OF(shipped);
    return chance(0.2) ? ONE_OF(built_in_rules) : ONE_OF(anchored);
}

static const char *graph_kind(drawn_sweep *drawn) {
    const gs_key_table *keys = &drawn->sweep->keys;
    const char *const *kinds = keys->row[gs_key_index(keys, "graph.kind")].choices;
    int count = 0;
    while (kinds[count])
        count++;
    if (drawn->reads_files && chance(0.7))
        return pick(3) ? "'file'" : "'positions'";
    return gs_format(&drawn->arena, "'%s'", kinds[pick(count)]);
}

static bool has(const drawn_sweep *drawn, const char *key, const char *part) {
    const gs_binding *binding = gs_binding_of(&drawn->sweep->base, key);
    return binding->count && binding->values->text && strstr(binding->values->text, part);
}

static const char *graph_file(drawn_sweep *drawn) {
    if (has(drawn, "graph.kind", "positions"))
        return "'" FILES "places.csv'";
    if (chance(0.35))
        return "'" FILES "timed.csv'";
    return pick(3) ? "'" FILES "links.csv'" : "'" FILES "arrays.npz'";
}

static const char *graph_columns(drawn_sweep *drawn) {
    if (has(drawn, "graph.kind", "positions"))
        return gs_binding_of(&drawn->sweep->base, "graph.radius_km")->count ? "['lat', 'lon']"
                                                                            : "['x', 'y']";
    return pick(2) ? "['from', 'to', 'weight']" : "['from', 'other', 'weight']";
}

static const char *agents(drawn_sweep *drawn) {
    return number(drawn, drawn->agents);
}

static const char *initial_range(drawn_sweep *drawn) {
    return gs_format(&drawn->arena, "[%.9g, %.9g]",
                     between(drawn->low, (3 * drawn->low + drawn->high) / 4), drawn->high);
}

static const char *dimension(drawn_sweep *drawn) {
    return number(drawn, drawn->dimension);
}

static const char *initial_vector(drawn_sweep *drawn) {
    const char *list = number(drawn, between(drawn->low, drawn->high));
    for (int c = 1; c < drawn->dimension; c++)
        list = gs_format(&drawn->arena, "%s, %.9g", list, between(drawn->low, drawn->high));
    return drawn->dimension > 1 ? gs_format(&drawn->arena, "[%s]", list) : list;
}

static const char *initial_values(drawn_sweep *drawn) {
    const char *list = "";
    for (int i = 0; i < drawn->agents; i++)
        list = gs_format(&drawn->arena, "%s%s%s", list, i ? ", " : "", initial_vector(drawn));
    return gs_format(&drawn->arena, "[%s]", list);
}

static const char *agents_data(drawn_sweep *drawn) {
    const char *a = "", *faulty = "";
    for (int i = 0; i < drawn->agents; i++) {
        a = gs_format(&drawn->arena, "%s%.3g, ", a, between(0.5, 3));
        faulty = gs_format(&drawn->arena, "%s%d, ", faulty, chance(0.2));
    }
    return chance(0.2) ? gs_format(&drawn->arena, "{ a = [%s], faulty = [%s] }", a, faulty)
                       : gs_format(&drawn->arena, "{ a = [%s] }", a);
}

static const char *split(drawn_sweep *drawn) {
    static const char *const splits[] = {"'shuffled'", "'in_order'", "'by_label'"};
    if (chance(0.75))
        return ONE_OF(splits);
    return has(drawn, "cost.file", ".svm") ? "'qid'" : "'agent'";
}

static const char *keep(drawn_sweep *drawn) {
    return number(drawn, 1 + pick(drawn->dimension));
}

static const char *spacing(drawn_sweep *drawn) {
    return number(drawn, (drawn->high - drawn->low) * between(0.001, 0.2));
}

/* Now and then it is too narrow, so that states are clamped. */
static const char *quantizer_range(drawn_sweep *drawn) {
    const double margin = (drawn->high - drawn->low) * (chance(0.2) ? -0.2 : between(0, 0.5));
    return gs_format(&drawn->arena, "[%.9g, %.9g]", drawn->low - margin, drawn->high + margin);
}

/* Some are far too large, so that rows diverge. */
static const char *alpha_scale(drawn_sweep *drawn) {
    return gs_format(&drawn->arena, "%.3g",
                     chance(0.12) ? between(2, 30) : exp(between(log(0.05), log(2))));
}

static const char *air_amplitude(drawn_sweep *drawn) {
    return number(drawn, fmax(fabs(drawn->low), fabs(drawn->high)) * between(1, 2));
}

/* How one key is drawn: by `draw`, or from `texts`, or between `low` and `high` on a log scale. A
 * boolean, or a choice without texts, takes its values from the table of keys. */
typedef struct {
    const char *key;
    double chance; /* that it is given, where its table is */
    double low, high;
    const char *texts; /* separated by | */
    const char *(*draw)(drawn_sweep *drawn);
    double axis_chance;
    const char *only_with[3]; /* a key, a part of its text, and maybe a part that it must lack */
} generator;

static const generator GENERATORS[] = {
    {"method", 1, .draw = method, .axis_chance = 0.1},
    {"seed", 0.9, 1, 1e15, .axis_chance = 0.03},
    {"iterations", 1, 3, 150, .axis_chance = 0.03},
    {"realizations", 1, 1, 140, .axis_chance = 0.03},
    {"tolerance", 0.2, 0.1, 50},
    {"relative_sem", 0.05, 0.005, 0.2},
    {"precision", 0.25},
    {"theory", 0.1},
    {"condition", 0.05, .texts = "'agents > 4'|'p * mu_n < 1'"},
    {"target", 0.1,
     .texts = "'agreement'|'highest(x0)'|'lowest(r) + p * t'|'mean(data.a * r) / mean(data.a)'"},
    {"dimension", 0.9, .draw = dimension},
    {"graph.kind", 1, .draw = graph_kind, .axis_chance = 0.03},
    {"graph.agents", 1, .draw = agents},
    {"graph.link_probability", 1, 0.2, 1, .only_with = {"graph.kind", "erdos"}},
    {"graph.radius", 0.7, 0.5, 1.2},
    {"graph.radius_km", 0.8, 60, 120, .only_with = {"graph.kind", "positions"}},
    {"graph.degree", 1, .texts = "2|3|4|6"},
    {"graph.rewiring", 0.7, 0.05, 1, .only_with = {"graph.kind", "small_world"}},
    {"graph.attachments", 0.7, 1, 3, .only_with = {"graph.kind", "scale_free"}},
    {"graph.rows", 0.5, 1, 4},
    {"graph.file", 1, .draw = graph_file},
    {"graph.format", 0.3, .texts = "'auto'|'edges'", .only_with = {"graph.file", "links"}},
    {"graph.variable", 1, .texts = "'ring'|'chords'", .only_with = {"graph.file", ".npz"}},
    {"graph.columns", 1, .draw = graph_columns, .only_with = {"graph.file", ".csv"}},
    {"graph.skip_rows", 0.3, .texts = "1", .only_with = {"graph.file", ".csv"}},
    {"graph.directed", 0.4, .only_with = {"graph.kind", "file"}},
    {"graph.snapshots", 0.2, 1, 9},
    {"graph.time", 1, .texts = "'time'|'when'", .only_with = {"graph.file", "timed"}},
    {"graph.window", 0.5, 1.5, 45, .only_with = {"graph.file", "timed"}},
    {"graph.hold", 0.4, 1, 5},
    {"graph.order", 0.6},
    {"graph.largest_component", 0.15},
    {"graph.weights", 0.6, .axis_chance = 0.05},
    {"graph.instances", 0.45, 2, 7},
    {"initial.range", 0.9, .draw = initial_range},
    {"initial.values", 0.15, .draw = initial_values},
    {"initial.file", 0.4, .texts = "'" FILES "values.csv'|'" FILES "arrays.npz'"},
    {"initial.variable", 1, .texts = "'first'|'second'", .only_with = {"initial.file", ".npz"}},
    {"initial.columns", 1, .texts = "['id', 'a']|['id', 'b']",
     .only_with = {"initial.file", ".csv"}},
    {"initial.skip_rows", 0.4, .texts = "1", .only_with = {"initial.file", ".csv"}},
    {"cost.kind", 1},
    {"cost.file", 1,
     .texts = "'" FILES "samples.csv'|'" FILES "samples.svm'|'" FILES "samples.npz'|'" FILES
              "samples.npz'"},
    {"cost.variable", 1, .texts = "'plain'|'skewed'", .only_with = {"cost.file", ".npz"}},
    {"cost.columns", 1, .texts = "['a', 'b', 'c']|['d', 'b', 'a']",
     .only_with = {"cost.file", ".csv"}},
    {"cost.skip_rows", 0.7, .texts = "1", .only_with = {"cost.file", ".csv"}},
    {"cost.label", 1, .texts = "'first'|'second'",
     .only_with = {"cost.file", "samples.", "samples.svm"}},
    {"cost.standardise", 0.5},
    {"cost.split", 0.8, .draw = split, .axis_chance = 0.05},
    {"cost.samples", 1, 1, 60},
    {"cost.condition_number", 0.5, 1, 100},
    {"cost.heterogeneity", 0.5, 0.1, 3},
    {"cost.ridge", 0.8, 0.01, 1, .axis_chance = 0.05},
    {"cost.batch", 0.4, 1, 55},

    {"compressor.kind", 1, .axis_chance = 0.1},
    {"compressor.keep", 1, .draw = keep},
    {"compressor.levels", 1, 1, 20},
    {"compressor.spacing", 1, .draw = spacing},

    {"quantizer.bits", 1, 1, 16, .axis_chance = 0.05},
    {"quantizer.range", 1, .draw = quantizer_range},
    {"quantizer.rounding", 0.3},
    {"noise.kind", 0.6},
    {"noise.std", 1, 1e-4, 30, .axis_chance = 0.05},
    {"noise.formula", 0.12, .texts = "'2 / (1 + t)'|'p * (1 + sin(t)^2)'|'if(t < 3, 0, 1)'|'rho'"},
    {"noise.per", 0.6},
    {"noise.growth", 0.2, .texts = "-0.5|0.1|0.4"},
    {"noise.mean", 0.2, .texts = "-1|0.01|0.5"},
    {"agents.asleep", 0.35, 0.05, 0.7},
    {"agents.file", 0.7, .texts = "'" FILES "agents.csv'"},
    {"agents.skip_rows", 0.5, .texts = "1", .only_with = {"agents.file", ""}},
    {"agents.id", 0.6, .texts = "'id'|'other'", .only_with = {"agents.file", ""}},
    {"agents.data", 0.5, .draw = agents_data},
    {"agents.faulty", 0.35, 1, 3, .axis_chance = 0.1},
    {"agents.fault", 0.9,
     .texts = "'x0'|'message + normal()'|'-message * p'|'x0 + sin(t) * data.a * uniform()'"},
    {"links.failure", 0.6, 0.05, 0.6, .axis_chance = 0.05},
    {"links.fading", 0.25, 0.01, 0.5},
    {"links.one_way", 0.6},
    {"links.burst", 0.25, 1.6, 9},
    {"links.gossip", 0.3},
    {"links.on_loss", 0.5},
    {"links.delay", 0.3, 1, 5},
    {"over_the_air.amplitude", 1, .draw = air_amplitude},
    {"over_the_air.noise_std", 0.6, 0.01, 0.5},
    {"reference.file", 0.7, .texts = "'" FILES "readings.csv'|'" FILES "arrays.npz'"},
    {"reference.variable", 1, .texts = "'slow'|'fast'", .only_with = {"reference.file", ".npz"}},
    {"reference.columns", 1, .texts = "['time', 'id', 'a']|['time', 'id', 'b']",
     .only_with = {"reference.file", ".csv"}},
    {"reference.skip_rows", 0.7, .texts = "1", .only_with = {"reference.file", ".csv"}},
    {"reference.hold", 0.7, 1, 9, .only_with = {"reference.file", ""}},
    {"reference.slope", 0.5, .texts = "-0.3|0.01|2"},
    {"reference.amplitude", 0.5, 0.1, 30},
    {"reference.period", 1, 2.5, 40},
    {"monte_carlo.period", 1, 1, 20, .axis_chance = 0.1},
    {"alpha.scale", 1, .draw = alpha_scale, .axis_chance = 0.5},
    {"alpha.rate", 0.6, 0.01, 1},
    {"alpha.exponent", 0.7, 0.3, 1.3, .axis_chance = 0.2},
    {"alpha.formula", 0.15,
     .texts = "'p / (1 + t)^0.6'|'1 / mu_n'|'0.9 * (1 - t / iterations)'|'if(t == 5, 2.5, 0.4)'|"
              "'2 / (mu_n + mu_2 + (mu_n - mu_2) * cos(3.14159265 * (t + 0.5) / iterations))'",
     .axis_chance = 0.2},
    {"eta.scale", 1, 0.001, 0.9, .axis_chance = 0.2},
    {"eta.rate", 0.6, 0.01, 1},
    {"eta.exponent", 0.7, 0.5, 2},
    {"eta.formula", 0.1, .texts = "'0.3 * 0.9^t'|'p / (t + 2)'|'0'"},
    {"output.states", 0.06},
    {"output.samples", 0.15},
    {"output.points_per_decade", 0.7, 1, 12},
    {"parameters.p", 1, 0.05, 0.95, .axis_chance = 0.2},
};

static const struct {
    const char *table;
    double chance;
} TABLES[] = {{"quantizer", 0.45},   {"noise", 0.6},     {"links", 0.45},     {"agents", 0.3},
              {"over_the_air", 0.3}, {"reference", 0.6}, {"compressor", 0.08}};

enum { COMPRESSOR = GS_COUNT(TABLES) - 1 };

static const generator *generator_of(const char *key) {
    for (size_t k = 0; k < GS_COUNT(GENERATORS); k++)
        if (!strcmp(GENERATORS[k].key, key))
            return &GENERATORS[k];
    return NULL;
}

bool has_generator(const gs_key *key) {
    return generator_of(key->name) != NULL;
}

static const char *one_text(const char *texts, gs_arena *arena) {
    int count = 1;
    for (const char *c = texts; *c; c++)
        count += *c == '|';
    for (int skipped = pick(count); skipped > 0; skipped--)
        texts += strcspn(texts, "|") + 1;
    return gs_format(arena, "%.*s", (int)strcspn(texts, "|"), texts);
}

const char *draw_value(drawn_sweep *drawn, const gs_key *key) {
    const generator *how = generator_of(key->name);
    int choices = 0;
    if (how->draw)
        return how->draw(drawn);
    if (how->texts)
        return one_text(how->texts, &drawn->arena);
    if (key->type == GS_BOOLEAN)
        return pick(3) ? "true" : "false";
    while (key->choices && key->choices[choices])
        choices++;
    if (choices)
        return gs_format(&drawn->arena, "'%s'", key->choices[pick(choices)]);
    const double value = exp(between(log(how->low), log(how->high)));
    return gs_format(&drawn->arena, key->type == GS_INTEGER ? "%.0f" : "%.3g", value); /* NOLINT */
}

/* A stepsize's axis may be long enough to fill a tile's lanes with configurations. */
static const char *draw_axis(drawn_sweep *drawn, const gs_key *key) {
    const int count = key->flags & GS_STEPSIZE && key->type == GS_REAL && chance(0.25)
                          ? 9 + pick(66)
                          : 2 + pick(2);
    const char *list = draw_value(drawn, key);
    for (int k = 1; k < count; k++)
        list = gs_format(&drawn->arena, "%s, %s", list, draw_value(drawn, key));
    return gs_format(&drawn->arena, "[%s]", list);
}

static bool is_wanted(const drawn_sweep *drawn, const gs_key *key, const bool *has_table) {
    const generator *how = generator_of(key->name);
    for (size_t k = 0; k < GS_COUNT(TABLES); k++)
        if (gs_is_in_table(key->name, TABLES[k].table) && !has_table[k])
            return false;
    if (gs_is_in_table(key->name, "cost") && !drawn->has_cost)
        return false;
    return how && (key->type != GS_FILE_NAME || drawn->reads_files) &&
           (!how->only_with[0] || has(drawn, how->only_with[0], how->only_with[1])) &&
           (!how->only_with[2] || !has(drawn, how->only_with[0], how->only_with[2])) &&
           chance(how->chance);
}

/* Keys that do not apply are given too, as users do. */
static bool draw_keys(drawn_sweep *drawn) {
    gs_sweep *sweep = drawn->sweep;
    bool has_table[GS_COUNT(TABLES)];
    for (size_t k = 0; k < GS_COUNT(TABLES); k++)
        has_table[k] = chance(TABLES[k].chance);
    has_table[COMPRESSOR] |= drawn->dimension > 1 && chance(0.5);
    for (int index = 0; index < sweep->keys.count; index++) {
        const gs_key *key = &sweep->keys.row[index];
        const bool replaces_formula = key->type != GS_FORMULA && index < gs_first_parameter;
        bool has_rival = false;
        for (int other = 0; other < index && replaces_formula; other++)
            has_rival |= sweep->base.binding[other].count &&
                         sweep->keys.row[other].type == GS_FORMULA &&
                         gs_are_rivals(&sweep->keys.row[other], key);
        if (has_rival || !is_wanted(drawn, key, has_table))
            continue;
        const char *value = chance(generator_of(key->name)->axis_chance) ? draw_axis(drawn, key)
                                                                         : draw_value(drawn, key);
        gs_context context = {0};
        if (!CHECK(gs_sweep_set(sweep, key->name, value, &context), "%s = %s: %s", key->name, value,
                   context.error))
            return false;
    }
    return true;
}

static void draw_setting(drawn_sweep *drawn) {
    static const double ranges[][2] = {{-100, 100}, {-100, 100}, {0, 65},          {0, 1},
                                       {-3, 9},     {290, 296},  {999990, 1000010}};
    const double *range = ONE_OF(ranges);
    drawn->low = range[0];
    drawn->high = range[1];
    drawn->reads_files = chance(0.3);
    drawn->agents = chance(0.15) ? 20 + pick(110) : 2 + pick(15);
    if (drawn->reads_files)
        drawn->agents = AGENTS_IN_FILES;
    static const int dimensions[] = {1, 2, 3, 3, 5, 7, 13, 40};
    drawn->has_cost = chance(drawn->reads_files ? 0.35 : 0.13);
    drawn->dimension = drawn->has_cost || chance(0.15) ? ONE_OF(dimensions) : 1;
    if (drawn->has_cost && drawn->reads_files)
        drawn->dimension = FEATURES_IN_FILES;
    drawn->rules = "";
}

static bool try_drawing(drawn_sweep *drawn) {
    static const char plain[] = "parameters.p = 1\n";
    static const char varied[] =
        "parameters.p = 1\n[[variant]]\nname = 'as drawn'\n"
        "[[variant]]\nname = 'other'\nmethod = 'pac'\nalpha.scale = 0.4\nquantizer = false\n";
    gs_context context = {0};
    draw_setting(drawn);
    drawn->sweep =
        gs_sweep_parse(scratch_path("random.toml"), chance(0.08) ? varied : plain, &context);
    if (!draw_keys(drawn))
        return false;
    const bool slow_to_plan = has(drawn, "graph.weights", "optimal") && drawn->agents > 16;
    /* Equal levels with a faint noise on them tie in single precision, and not in the reference. */
    const bool may_tie = has(drawn, "method", "w_msr") &&
                         gs_binding_of(&drawn->sweep->base, "quantizer.bits")->count &&
                         gs_binding_of(&drawn->sweep->base, "noise.std")->count;
    return !slow_to_plan && !may_tie && gs_make_plan(&drawn->plan, drawn->sweep, &context) &&
           gs_plan_updates(&drawn->plan) * gs_update_work(drawn->plan.families->problems) <=
               MOST_UPDATES &&
           drawn->plan.family_count <= MOST_FAMILIES;
}

void free_drawn(drawn_sweep *drawn) {
    gs_plan_free(&drawn->plan);
    gs_sweep_free(drawn->sweep);
    gs_arena_free(&drawn->arena);
    *drawn = (drawn_sweep){drawn->seed};
}

void draw_sweep(drawn_sweep *drawn, int seed) {
    *drawn = (drawn_sweep){seed};
    seed_picks(seed);
    while (!try_drawing(drawn))
        free_drawn(drawn);
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    gs_sweep_write(drawn->sweep, NULL, file);
    fclose(file);
    drawn->text = gs_format(&drawn->arena, "%s\n%s", text, drawn->rules);
    free(text);
}
