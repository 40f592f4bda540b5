#include "sweep/keys.h"

#include <string.h>

const char *const gs_weight_names[] = {
    "equal", "metropolis", "max_degree",     "local_degree",      "best_constant",
    "file",  "optimal",    "row_stochastic", "column_stochastic", NULL};
const char *const gs_precision_names[] = {"auto", "single", "double", NULL};
const char *const gs_quantity_names[] = {"auto",
                                         "ace",
                                         "rms",
                                         "mse",
                                         "bias",
                                         "disagreement",
                                         "cost_gap",
                                         "outcome",
                                         "rate",
                                         "rate_theory",
                                         "steps_to_tolerance",
                                         NULL};
const char *const gs_loss_names[] = {"least_squares", "logistic", NULL};
const char *const gs_horizontal_names[] = {"log_t", "t", "bits_sent", "messages_sent", NULL};
static const char *const compressor_names[] = {
    "none", "top_k",   "random_k", "random_k_unbiased", "qsgd", "qsgd_contractive",
    "sign", "uniform", NULL};
static const char *const KINDS[] = {
    "erdos_renyi", "geometric", "regular", "small_world", "scale_free",
    "ring",        "path",      "star",    "complete",    "grid",
    "torus",       "hypercube", "barbell", "exponential", "one_peer_exponential",
    "file",        "positions", NULL};
static const char *const FORMATS[] = {
    "auto",  "edges", "matrix", "matrix_market", "graphml",    "gml", "adjacency_list",
    "metis", "pajek", "dimacs", "node_link",     "edge_index", NULL};
static const char *const ROUNDINGS[] = {"stochastic", "nearest", NULL};
static const char *const NOISES[] = {"gaussian", "uniform", "laplace", NULL};
static const char *const SOURCES[] = {"link", "sender", "agent", NULL};
static const char *const LOSSES[] = {"skip", "hold", NULL};
static const char *const STYLES[] = {"screen", "paper", NULL};
static const char *const WHENS[] = {"auto", "always", "never", NULL};
static const char *const ORDERS[] = {"cycle", "random", NULL};

bool gs_has_schedule(const gs_method *method, gs_operation schedule) {
    if (method->file)
        return method->file->rule.uses & GS_BIT(schedule);
    return (schedule == GS_ALPHA ? method->traits->alpha : method->traits->eta) >=
           GS_STEPSIZE_CONSTANT;
}

const gs_formula *gs_target_formula_of(const gs_settings *s) {
    return s->target || !s->method->file ? s->target : s->method->file->target;
}

bool gs_tracks(const gs_settings *s) {
    if (!s->method->traits->own_rule)
        return s->method->traits->tracks;
    const gs_formula *target = gs_target_formula_of(s);
    const gs_name_set uses = s->method->file->rule.uses | (target ? gs_root_of(target)->uses : 0);
    return s->has_reference && uses & (GS_BIT(GS_R) | GS_BIT(GS_R_NEXT));
}

const gs_formula *gs_condition_of(const gs_settings *s) {
    return s->condition || !s->method->file ? s->condition : s->method->file->condition;
}

gs_config gs_config_of(const gs_settings *s) {
    gs_config config = {.alpha = s->alpha, .eta = s->eta, .parameters = s->parameters};
    if (s->method->traits->alpha == GS_STEPSIZE_ONE)
        config.alpha = (gs_schedule){.scale = 1};
    return config;
}

/* Where a key applies. */
#define WHERE(name, test)                                                                          \
    static bool name(const gs_settings *s) {                                                       \
        return test;                                                                               \
    }
WHERE(generated, s->graph.kind < GS_FILE)
WHERE(read_in, !generated(s))
WHERE(listed, s->graph.kind == GS_FILE)
WHERE(placed, s->graph.kind == GS_POSITIONS)
WHERE(drawn, gs_is_random(&s->graph))
WHERE(timed, s->graph.time.count > 0)
WHERE(may_change, listed(s) || s->graph.kind == GS_ONE_PEER || s->graph.snapshots > 1)
WHERE(data_read, s->agents.file.path != NULL)
WHERE(erdos_renyi, s->graph.kind == GS_ERDOS_RENYI)
WHERE(small_world, s->graph.kind == GS_SMALL_WORLD)
WHERE(scale_free, s->graph.kind == GS_SCALE_FREE)
WHERE(lattice, s->graph.kind == GS_GRID || s->graph.kind == GS_TORUS)
WHERE(in_space, s->graph.kind == GS_GEOMETRIC || placed(s))
WHERE(by_degree, s->graph.kind == GS_REGULAR || small_world(s) ||
                     (s->graph.kind == GS_GEOMETRIC && s->graph.radius == 0))
WHERE(weighted, !s->method->traits->takes_ratio)
WHERE(values_read, s->initial.file.path != NULL)
WHERE(samples_read, s->cost.file.path != NULL)
WHERE(samples_drawn, !samples_read(s))
WHERE(sparsifying, s->compressor.kind >= GS_TOP_K && s->compressor.kind <= GS_RANDOM_K_UNBIASED)
WHERE(by_levels, s->compressor.kind == GS_QSGD || s->compressor.kind == GS_QSGD_CONTRACTIVE)
WHERE(by_spacing, s->compressor.kind == GS_UNIFORM_ROUNDING)
WHERE(noise_law, !s->noise.formula)
WHERE(failing, s->links.failure > 0)
WHERE(lossy, failing(s) || s->links.gossip || s->agents.asleep > 0 ||
                 (s->method->file && s->method->file->rule.may_stay_silent))
WHERE(restarted, s->method->traits->restarts)
WHERE(readings, s->reference.file.path != NULL)
WHERE(modelled, gs_tracks(s) && !readings(s))
WHERE(waving, s->reference.amplitude != 0)
WHERE(has_alpha, gs_has_schedule(s->method, GS_ALPHA))
WHERE(has_eta, gs_has_schedule(s->method, GS_ETA))
WHERE(alpha_law, has_alpha(s) && !s->alpha.formula)
WHERE(eta_law, has_eta(s) && !s->eta.formula)
WHERE(alpha_decays, alpha_law(s) && s->method->traits->alpha == GS_STEPSIZE_DECAYS)
WHERE(eta_decays, eta_law(s) && s->method->traits->eta == GS_STEPSIZE_DECAYS)

#define KEY(name) #name, offsetof(gs_settings, name)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): a member cannot have them */
#define FILE_KEY(table, name, member) #table "." #name, offsetof(gs_settings, table.file.member)
#define BIG 1e15
#define COST (GS_SWITCHED | GS_BY_CONTENT)
#define AGENTS (GS_SWITCHED | GS_BY_CONTENT)
#define FIGURE (GS_FIXED | GS_SHARED | GS_INCIDENTAL)

/* Name, type, flags, bounds, default, where it applies, help. Axes vary fastest at the bottom. */
static const gs_key KEYS[] = {
    {KEY(title), GS_TEXT, GS_FIXED | GS_SHARED | GS_INCIDENTAL,
     .help = "a heading for the figures and the report"},
    {KEY(method), GS_METHOD_NAME, GS_BY_CONTENT, .help = "a shipped method's name, or a rule file"},
    {KEY(seed), GS_INTEGER, GS_BY_CONTENT, 0, 0x1p63, 1, NULL, "the seed of every random draw"},
    {KEY(iterations), GS_INTEGER, GS_REQUIRED | GS_BY_CONTENT, 1, GS_MAX_STEPS, 0, NULL,
     "the number of steps"},
    {KEY(realizations), GS_INTEGER, GS_INCIDENTAL, 1, GS_MAX_REALIZATIONS, 100, NULL,
     "the runs of each configuration"},
    {KEY(tolerance), GS_REAL, GS_ABOVE | GS_BY_CONTENT, 0, BIG, 0, NULL,
     "an ACE that counts as good enough"},
    {KEY(relative_sem), GS_REAL, GS_ABOVE | GS_INCIDENTAL, 0, 1, 0, NULL,
     "the standard error, as a share of the mean, at which to stop"},
    {KEY(precision), GS_CHOICE, GS_INCIDENTAL, .help = "the arithmetic",
     .choices = gs_precision_names},
    {KEY(theory), GS_CHOICE, GS_FIXED | GS_INCIDENTAL,
     .help = "when theory is worked out beside the simulation", .choices = WHENS},
    {KEY(condition), GS_FORMULA, GS_FIXED | GS_INCIDENTAL,
     .help = "your claim of where the method converges"},
    {KEY(target), GS_FORMULA, GS_BY_CONTENT, .help = "what errors are measured from"},
    {KEY(dimension), GS_INTEGER, GS_BY_CONTENT, 1, GS_MAX_COORDINATES, 0, NULL,
     "the length of the states"},

    {KEY(graph.kind), GS_CHOICE, GS_REQUIRED | GS_BY_CONTENT, .help = "the kind of network",
     .choices = KINDS},
    {KEY(graph.agents), GS_INTEGER, GS_REQUIRED | GS_BY_CONTENT, 2, GS_MAX_AGENTS, 0, generated,
     "the number of agents"},
    {KEY(graph.link_probability), GS_REAL, GS_REQUIRED | GS_ABOVE | GS_BY_CONTENT, 0, 1, 0,
     erdos_renyi, "the chance of each link"},
    {KEY(graph.radius), GS_REAL, GS_ABOVE | GS_BY_CONTENT, 0, BIG, 0, in_space,
     "the distance up to which agents are linked"},
    {KEY(graph.radius_km), GS_REAL, GS_ABOVE | GS_BY_CONTENT, 0, BIG, 0, placed,
     "the same in kilometres, for latitudes and longitudes"},
    {KEY(graph.degree), GS_REAL, GS_REQUIRED | GS_BY_CONTENT, 1, GS_MAX_AGENTS, 0, by_degree,
     "the links of an agent (a geometric graph may have a radius instead)"},
    {KEY(graph.rewiring), GS_REAL, GS_BY_CONTENT, 0, 1, 0.1, small_world,
     "the chance that a link is rewired"},
    {KEY(graph.attachments), GS_INTEGER, GS_BY_CONTENT, 1, GS_MAX_AGENTS, 2, scale_free,
     "the links that each new agent brings"},
    {KEY(graph.rows), GS_INTEGER, GS_BY_CONTENT, 1, GS_MAX_AGENTS, 0, lattice,
     "the rows of the lattice"},
    {FILE_KEY(graph, file, path), GS_FILE_NAME, GS_REQUIRED | GS_BY_CONTENT, .applies = read_in,
     .help = "the file of links or positions"},
    {KEY(graph.format), GS_CHOICE, GS_BY_CONTENT, .applies = listed, .help = "the file's format",
     .choices = FORMATS},
    {FILE_KEY(graph, variable, variable), GS_TEXT, GS_BY_CONTENT, .applies = read_in,
     .help = "the array to read from a .mat or .npz file"},
    {FILE_KEY(graph, columns, columns), GS_NAMES, GS_FIXED | GS_BY_CONTENT, .applies = read_in,
     .help = "the columns of the two ends and the weight, or of the coordinates"},
    {FILE_KEY(graph, skip_rows, skip_rows), GS_INTEGER, GS_BY_CONTENT, 0, 1e9, -1, read_in,
     "the rows above the data"},
    {KEY(graph.directed), GS_BOOLEAN, GS_BY_CONTENT, .applies = listed,
     .help = "whether the line `a b` means only that a sends to b"},
    {KEY(graph.snapshots), GS_INTEGER, GS_BY_CONTENT, 1, GS_MAX_SNAPSHOTS, 1, drawn,
     "the graphs that are drawn for a sequence"},
    {KEY(graph.time), GS_NAMES, GS_FIXED | GS_BY_CONTENT, .applies = listed,
     .help = "the column of the times that cut the links into snapshots"},
    {KEY(graph.window), GS_REAL, GS_ABOVE | GS_BY_CONTENT, 0, BIG, 0, timed,
     "the stretch of time that one snapshot gathers"},
    {KEY(graph.hold), GS_INTEGER, GS_BY_CONTENT, 1, GS_MAX_STEPS, 1, may_change,
     "the steps that a snapshot lasts"},
    {KEY(graph.order), GS_CHOICE, GS_BY_CONTENT, .applies = may_change,
     .help = "how the snapshots follow each other", .choices = ORDERS},
    {KEY(graph.largest_component), GS_BOOLEAN, GS_BY_CONTENT,
     .help = "whether to keep only the largest connected part"},
    {KEY(graph.weights), GS_CHOICE, GS_BY_CONTENT, .applies = weighted,
     .help = "the rule for the mixing weights", .choices = gs_weight_names},
    {KEY(graph.instances), GS_INTEGER, GS_FIXED | GS_SHARED | GS_BY_CONTENT, 1, GS_MAX_INSTANCES, 1,
     NULL, "the draws of graph and initial values"},

    {KEY(initial.range), GS_RANGE, GS_FIXED | GS_BY_CONTENT, -BIG, BIG, 0, NULL,
     "the range of uniform initial values"},
    {KEY(initial.values), GS_REALS, GS_FIXED | GS_BY_CONTENT, -BIG, BIG, 0, NULL,
     "an initial value, or a row of them, for each agent"},
    {FILE_KEY(initial, file, path), GS_FILE_NAME, GS_BY_CONTENT,
     .help = "a file of initial values"},
    {FILE_KEY(initial, variable, variable), GS_TEXT, GS_BY_CONTENT, .applies = values_read,
     .help = "the array to read from a .mat or .npz file"},
    {FILE_KEY(initial, columns, columns), GS_NAMES, GS_FIXED | GS_BY_CONTENT,
     .applies = values_read, .help = "the column of the value, or of the id and the value"},
    {FILE_KEY(initial, skip_rows, skip_rows), GS_INTEGER, GS_BY_CONTENT, 0, 1e9, -1, values_read,
     "the rows above the data"},

    {KEY(cost.kind), GS_CHOICE, COST | GS_REQUIRED,
     .help = "the loss of a sample, least_squares or logistic", .choices = gs_loss_names},
    {FILE_KEY(cost, file, path), GS_FILE_NAME, COST, .help = "a file with a sample in each row"},
    {FILE_KEY(cost, variable, variable), GS_TEXT, COST, .applies = samples_read,
     .help = "the array of features in a .mat or .npz file"},
    {FILE_KEY(cost, columns, columns), GS_NAMES, COST | GS_FIXED, .applies = samples_read,
     .help = "the columns of the features"},
    {FILE_KEY(cost, skip_rows, skip_rows), GS_INTEGER, COST, 0, 1e9, -1, samples_read,
     "the rows above the data"},
    {KEY(cost.label), GS_NAMES, COST | GS_FIXED, .applies = samples_read,
     .help = "the column or the array of the labels"},
    {KEY(cost.standardise), GS_BOOLEAN, COST, .applies = samples_read,
     .help = "whether each feature gets the mean 0 and the mean square 1"},
    {KEY(cost.split), GS_TEXT, COST, .applies = samples_read,
     .help = "how the samples are shared out among the agents"},
    {KEY(cost.samples), GS_INTEGER, COST | GS_REQUIRED, 1, GS_MAX_SAMPLES, 0, samples_drawn,
     "how many samples to generate for each agent, unless a `file` has them"},
    {KEY(cost.condition_number), GS_REAL, COST, 1, 1e12, 1, samples_drawn,
     "the features' largest variance over their smallest"},
    {KEY(cost.heterogeneity), GS_REAL, COST, 0, 1e6, 0, samples_drawn,
     "how far the agents' own models lie from the common one"},
    {KEY(cost.ridge), GS_REAL, COST, 0, BIG, 0, NULL, "the weight of the penalty on |x|^2 / 2"},
    {KEY(cost.batch), GS_INTEGER, GS_SWITCHED, 1, GS_MAX_BATCH, 0, NULL,
     "the samples that a gradient draws"},

    {KEY(compressor.kind), GS_CHOICE, GS_SWITCHED | GS_REQUIRED, .help = "what a message becomes",
     .choices = compressor_names},
    {KEY(compressor.keep), GS_INTEGER, GS_SWITCHED | GS_REQUIRED, 1, GS_MAX_COORDINATES, 0,
     sparsifying, "the coordinates that are sent"},
    {KEY(compressor.levels), GS_INTEGER, GS_SWITCHED | GS_REQUIRED, 1, 65536, 0, by_levels,
     "the levels between 0 and the message's norm"},
    {KEY(compressor.spacing), GS_REAL, GS_SWITCHED | GS_REQUIRED, 1e-30, BIG, 0, by_spacing,
     "the distance between two levels"},

    {KEY(quantizer.bits), GS_INTEGER, GS_SWITCHED | GS_REQUIRED, 1, 16, 0, NULL,
     "the bits of a message"},
    {KEY(quantizer.range), GS_RANGE, GS_SWITCHED | GS_REQUIRED | GS_FIXED, -BIG, BIG, 0, NULL,
     "the lowest and the highest level"},
    {KEY(quantizer.rounding), GS_CHOICE, GS_SWITCHED, .help = "how a value goes to a level",
     .choices = ROUNDINGS},
    {KEY(noise.kind), GS_CHOICE, GS_SWITCHED, .help = "the noise's distribution",
     .choices = NOISES},
    {KEY(noise.formula), GS_FORMULA, GS_SWITCHED, .help = "the noise's standard deviation at t"},
    {KEY(noise.std), GS_REAL, GS_SWITCHED | GS_REQUIRED, 0, BIG, 0, noise_law,
     "the noise's standard deviation"},
    {KEY(noise.per), GS_CHOICE, GS_SWITCHED, .help = "what has noise of its own",
     .choices = SOURCES},
    {KEY(noise.growth), GS_REAL, GS_SWITCHED, -2, 2, 0, noise_law,
     "the exponent of the noise's growth"},
    {KEY(noise.mean), GS_REAL, GS_SWITCHED, -BIG, BIG, 0, NULL, "what is added to every draw"},
    {KEY(agents.asleep), GS_REAL, GS_SWITCHED, 0, 1, 0, NULL,
     "the chance that an agent sleeps through a step"},
    {FILE_KEY(agents, file, path), GS_FILE_NAME, AGENTS,
     .help = "a table with a row for each agent"},
    {FILE_KEY(agents, skip_rows, skip_rows), GS_INTEGER, AGENTS, 0, 1e9, -1, data_read,
     "the rows above the data"},
    {KEY(agents.id), GS_NAMES, AGENTS | GS_FIXED, .applies = data_read,
     .help = "the column of the agents' ids"},
    {KEY(agents.data), GS_NAMED_LISTS, AGENTS | GS_FIXED, -BIG, BIG, 0, NULL,
     "a number for each agent"},
    {KEY(agents.faulty), GS_INTEGER, AGENTS, 0, GS_MAX_AGENTS, 0, NULL,
     "how many agents are faulty"},
    {KEY(agents.fault), GS_FORMULA, AGENTS, .help = "what a faulty agent sends"},
    {KEY(links.failure), GS_REAL, GS_SWITCHED, 0, 1, 0, NULL,
     "the chance that a link is down at a step"},
    {KEY(links.fading), GS_REAL, GS_SWITCHED, 0, 1e3, 0, NULL,
     "the standard deviation of a link's gain"},
    {KEY(links.one_way), GS_BOOLEAN, GS_SWITCHED, .applies = failing,
     .help = "whether a link's two directions fail independently"},
    {KEY(links.burst), GS_REAL, GS_SWITCHED, 1, 1e6, 0, failing,
     "the mean length of an outage, in steps"},
    {KEY(links.gossip), GS_BOOLEAN, GS_SWITCHED,
     .help = "whether only one random link is up at each step"},
    {KEY(links.on_loss), GS_CHOICE, GS_SWITCHED, .applies = lossy,
     .help = "what a lost link delivers", .choices = LOSSES},
    {KEY(links.delay), GS_INTEGER, GS_SWITCHED, 0, GS_MAX_DELAY, 0, NULL,
     "the steps that a message takes"},
    {KEY(over_the_air.amplitude), GS_REAL, GS_SWITCHED | GS_REQUIRED | GS_ABOVE, 0, BIG, 0, NULL,
     "the bound r on the states"},
    {KEY(over_the_air.noise_std), GS_REAL, GS_SWITCHED, 0, 1e6, 0, NULL, "the receiver's noise s"},

    {FILE_KEY(reference, file, path), GS_FILE_NAME, GS_BY_CONTENT, .applies = gs_tracks,
     .help = "readings: a row per time and a column per agent, or a row per reading"},
    {FILE_KEY(reference, variable, variable), GS_TEXT, GS_BY_CONTENT, .applies = readings,
     .help = "the array to read from a .mat or .npz file"},
    {FILE_KEY(reference, columns, columns), GS_NAMES, GS_FIXED | GS_BY_CONTENT, .applies = readings,
     .help = "the columns of the time, the id and the value"},
    {FILE_KEY(reference, skip_rows, skip_rows), GS_INTEGER, GS_BY_CONTENT, 0, 1e9, -1, readings,
     "the rows above the data"},
    {KEY(reference.hold), GS_INTEGER, 0, 1, GS_MAX_STEPS, 1, readings,
     "the steps that each row lasts"},
    {KEY(reference.slope), GS_REAL, 0, -BIG, BIG, 0, modelled, "the reference's rise in a step"},
    {KEY(reference.amplitude), GS_REAL, 0, -BIG, BIG, 0, modelled,
     "the height of the reference's wave"},
    {KEY(reference.period), GS_REAL, GS_REQUIRED | GS_ABOVE, 0, BIG, 0, waving,
     "the steps of one wave"},
    {KEY(monte_carlo.period), GS_INTEGER, GS_REQUIRED, 1, GS_MAX_STEPS, 0, restarted,
     "the steps of one pass"},

    {KEY(alpha.formula), GS_FORMULA, GS_STEPSIZE, .applies = has_alpha,
     .help = "the consensus stepsize at t"},
    {KEY(alpha.scale), GS_REAL, GS_STEPSIZE | GS_REQUIRED, 0, BIG, 0, alpha_law,
     "the consensus stepsize at t = 0"},
    {KEY(alpha.rate), GS_REAL, GS_STEPSIZE, 0, BIG, 0, alpha_decays,
     "how soon alpha starts to decay"},
    {KEY(alpha.exponent), GS_REAL, GS_STEPSIZE, 0, 100, 0, alpha_decays,
     "the exponent of alpha's decay"},
    {KEY(eta.formula), GS_FORMULA, GS_STEPSIZE, .applies = has_eta,
     .help = "the anchor's stepsize at t"},
    {KEY(eta.scale), GS_REAL, GS_STEPSIZE | GS_REQUIRED, 0, BIG, 0, eta_law,
     "the anchor's stepsize at t = 0"},
    {KEY(eta.rate), GS_REAL, GS_STEPSIZE, 0, BIG, 0, eta_decays, "how soon eta starts to decay"},
    {KEY(eta.exponent), GS_REAL, GS_STEPSIZE, 0, 100, 0, eta_decays, "the exponent of eta's decay"},

    {KEY(output.states), GS_BOOLEAN, GS_FIXED | GS_INCIDENTAL,
     .help = "whether to write states.csv and its figures"},
    {KEY(output.samples), GS_BOOLEAN, GS_FIXED | GS_INCIDENTAL,
     .help = "whether to write samples.csv and its histogram"},
    {KEY(output.points_per_decade), GS_INTEGER, GS_FIXED | GS_BY_CONTENT, 1, 100, 10, NULL,
     "the recorded times in a decade"},

    {KEY(figures.style), GS_CHOICE, FIGURE, .help = "what the figures are for", .choices = STYLES},
    {KEY(figures.quantity), GS_CHOICE, FIGURE, .help = "what they show",
     .choices = gs_quantity_names},
    {KEY(figures.x), GS_CHOICE, FIGURE, .help = "the curves' horizontal axis",
     .choices = gs_horizontal_names},
    {KEY(figures.range), GS_RANGE, FIGURE, 1e-30, 1e30,
     .help = "the errors that the curves' figure spans"},
    {KEY(figures.curves), GS_NAMES, FIGURE,
     .help = "a variant, a method or some KEY = VALUE for each curve"},
    {KEY(figures.along), GS_TEXT, FIGURE, .help = "an axis that gets a curve for each value"},
    {KEY(figures.map), GS_NAMES, FIGURE, .help = "the two axes of the map"},
    {KEY(figures.labels), GS_LABELS, FIGURE,
     .help = "your own words for an axis, a quantity or a curve"},
};

const int gs_first_parameter = GS_COUNT(KEYS);
_Static_assert(GS_COUNT(KEYS) + GS_MAX_PARAMETERS <= GS_MAX_KEYS, "raise GS_MAX_KEYS");

void gs_init_keys(gs_key_table *keys) {
    *keys = (gs_key_table){.count = gs_first_parameter};
    memcpy(keys->row, KEYS, sizeof KEYS);
}

void gs_add_parameter_rows(gs_key_table *keys, gs_arena *arena) {
    for (int k = keys->count - gs_first_parameter; k < keys->parameters.count; k++)
        keys->row[keys->count++] =
            (gs_key){gs_format(arena, "parameters.%s", keys->parameters.name[k]),
                     offsetof(gs_settings, parameters) + (size_t)k * sizeof(gs_parameter),
                     GS_NUMBER_OR_FORMULA,
                     GS_STEPSIZE,
                     -1e300,
                     1e300,
                     .help = "a parameter of a rule or a formula"};
}

int gs_key_index(const gs_key_table *keys, const char *name) {
    for (int key = 0; key < keys->count; key++)
        if (!strcmp(keys->row[key].name, name))
            return key;
    return -1;
}

bool gs_is_in_table(const char *key, const char *table) {
    return !strncmp(key, table, strlen(table)) && key[strlen(table)] == '.';
}

bool gs_are_rivals(const gs_key *one, const gs_key *other) {
    static const char *const sides[][2] = {
        {"alpha.formula", "alpha.scale alpha.rate alpha.exponent"},
        {"eta.formula", "eta.scale eta.rate eta.exponent"},
        {"noise.formula", "noise.std noise.growth"},
        {"graph.radius_km", "graph.radius"},
        {"initial.range", "initial.values initial.file"},
        {"initial.values", "initial.file"}};
    for (size_t k = 0; k < 2 * GS_COUNT(sides); k++)
        if (!strcmp(sides[k / 2][0], (k % 2 ? one : other)->name) &&
            strchr((k % 2 ? other : one)->name, '.') &&
            strstr(sides[k / 2][1], (k % 2 ? other : one)->name))
            return true;
    return false;
}
