#include "sweep/keys.h"

#include "base/base.h"
#include "base/limits.h"

#include <string.h>

const char *const gs_method_names[] = {"aac",     "pac",         "linear",   "leakage",
                                       "dynamic", "monte_carlo", "push_sum", NULL};
static const char *const KINDS[] = {
    "erdos_renyi", "geometric", "regular", "small_world", "scale_free", "ring",      "path",
    "star",        "complete",  "grid",    "torus",       "file",       "positions", NULL};
static const char *const FORMATS[] = {"auto",    "edges", "matrix", "matrix_market",
                                      "graphml", "gml",   NULL};
static const char *const RULES[] = {"equal",         "metropolis", "max_degree", "local_degree",
                                    "best_constant", "file",       NULL};
static const char *const NOISES[] = {"gaussian", "uniform", "laplace", NULL};
static const char *const SOURCES[] = {"link", "sender", NULL};

static bool generated(const gs_settings *s) {
    return s->graph.kind < GS_FILE;
}
static bool read_in(const gs_settings *s) {
    return !generated(s);
}
static bool listed(const gs_settings *s) {
    return s->graph.kind == GS_FILE;
}
static bool erdos_renyi(const gs_settings *s) {
    return s->graph.kind == GS_ERDOS_RENYI;
}
static bool small_world(const gs_settings *s) {
    return s->graph.kind == GS_SMALL_WORLD;
}
static bool scale_free(const gs_settings *s) {
    return s->graph.kind == GS_SCALE_FREE;
}
static bool lattice(const gs_settings *s) {
    return s->graph.kind == GS_GRID || s->graph.kind == GS_TORUS;
}
static bool in_space(const gs_settings *s) {
    return s->graph.kind == GS_GEOMETRIC || s->graph.kind == GS_POSITIONS;
}
static bool by_degree(const gs_settings *s) {
    return s->graph.kind == GS_REGULAR || small_world(s) ||
           (s->graph.kind == GS_GEOMETRIC && s->graph.radius == 0);
}
static bool weighted(const gs_settings *s) {
    return s->method != GS_PUSH_SUM;
}
static bool restarted(const gs_settings *s) {
    return s->method == GS_MONTE_CARLO;
}
static bool tracking(const gs_settings *s) {
    return s->method == GS_DYNAMIC;
}
static bool readings(const gs_settings *s) {
    return s->reference.file != NULL;
}
static bool formula(const gs_settings *s) {
    return tracking(s) && !readings(s);
}
static bool waving(const gs_settings *s) {
    return s->reference.amplitude != 0;
}
static bool has_alpha(const gs_settings *s) {
    return s->method != GS_LINEAR;
}
static bool eta_decays(const gs_settings *s) {
    return s->method == GS_AAC || tracking(s) || s->method == GS_PUSH_SUM;
}
static bool alpha_decays(const gs_settings *s) {
    return eta_decays(s) || s->method == GS_PAC;
}
static bool has_eta(const gs_settings *s) {
    return eta_decays(s) || s->method == GS_LEAKAGE;
}

#define KEY(name) #name, offsetof(gs_settings, name)
#define BIG 1e15

/* Name, type, flags, bounds, default, where it applies, help. Axes vary fastest at the bottom. */
const gs_key gs_keys[] = {
    {KEY(title), GS_TEXT, GS_FIXED, .help = "a heading for the figures and the report"},
    {KEY(method), GS_CHOICE, .help = "the algorithm", .choices = gs_method_names},
    {KEY(seed), GS_INTEGER, 0, 0, 0x1p63, 1, NULL, "the seed of every random draw"},
    {KEY(iterations), GS_INTEGER, GS_REQUIRED, 1, GS_MAX_STEPS, 0, NULL, "the number of steps"},
    {KEY(realizations), GS_INTEGER, 0, 1, GS_MAX_REALIZATIONS, 100, NULL,
     "the runs of each configuration"},
    {KEY(tolerance), GS_REAL, GS_ABOVE, 0, BIG, 0, NULL, "an ACE that counts as good enough"},

    {KEY(graph.kind), GS_CHOICE, GS_REQUIRED, .help = "the kind of network", .choices = KINDS},
    {KEY(graph.agents), GS_INTEGER, GS_REQUIRED, 2, GS_MAX_AGENTS, 0, generated,
     "the number of agents"},
    {KEY(graph.link_probability), GS_REAL, GS_REQUIRED | GS_ABOVE, 0, 1, 0, erdos_renyi,
     "the chance of each link"},
    {KEY(graph.radius), GS_REAL, GS_ABOVE, 0, BIG, 0, in_space,
     "the distance up to which agents are linked"},
    {KEY(graph.degree), GS_REAL, GS_REQUIRED, 1, GS_MAX_AGENTS, 0, by_degree,
     "the links of an agent (a geometric graph may have a radius instead)"},
    {KEY(graph.rewiring), GS_REAL, 0, 0, 1, 0.1, small_world, "the chance that a link is rewired"},
    {KEY(graph.attachments), GS_INTEGER, 0, 1, GS_MAX_AGENTS, 2, scale_free,
     "the links that each new agent brings"},
    {KEY(graph.rows), GS_INTEGER, 0, 1, GS_MAX_AGENTS, 0, lattice, "the rows of the lattice"},
    {KEY(graph.file), GS_FILE_NAME, GS_REQUIRED, .applies = read_in,
     .help = "the file of links or positions"},
    {KEY(graph.format), GS_CHOICE, .applies = listed, .help = "the file's format",
     .choices = FORMATS},
    {KEY(graph.columns), GS_TEXT_PAIR, GS_FIXED, .applies = read_in,
     .help = "the headings of the two columns to read"},
    {KEY(graph.skip_rows), GS_INTEGER, 0, 0, 1e9, -1, read_in, "the rows above the data"},
    {KEY(graph.directed), GS_BOOLEAN, .applies = listed,
     .help = "whether the line `a b` means only that a sends to b"},
    {KEY(graph.largest_component), GS_BOOLEAN,
     .help = "whether to keep only the largest connected part"},
    {KEY(graph.weights), GS_CHOICE, .applies = weighted, .help = "the rule for the mixing weights",
     .choices = RULES},
    {KEY(graph.instances), GS_INTEGER, GS_FIXED, 1, GS_MAX_INSTANCES, 1, NULL,
     "the draws of graph and initial values"},

    {KEY(initial.range), GS_RANGE, GS_FIXED, -BIG, BIG, 0, NULL,
     "the range of uniform initial values"},
    {KEY(initial.values), GS_REALS, GS_FIXED, -BIG, BIG, 0, NULL,
     "an initial value for each agent"},
    {KEY(initial.file), GS_FILE_NAME, .help = "a file of initial values"},

    {KEY(quantizer.bits), GS_INTEGER, GS_SWITCHED | GS_REQUIRED, 1, 16, 0, NULL,
     "the bits of a message"},
    {KEY(quantizer.range), GS_RANGE, GS_SWITCHED | GS_REQUIRED | GS_FIXED, -BIG, BIG, 0, NULL,
     "the lowest and the highest level"},
    {KEY(noise.kind), GS_CHOICE, GS_SWITCHED, .help = "the noise's distribution",
     .choices = NOISES},
    {KEY(noise.std), GS_REAL, GS_SWITCHED | GS_REQUIRED, 0, BIG, 0, NULL,
     "the noise's standard deviation"},
    {KEY(noise.per), GS_CHOICE, GS_SWITCHED, .help = "what has noise of its own",
     .choices = SOURCES},
    {KEY(noise.growth), GS_REAL, GS_SWITCHED, -2, 2, 0, NULL, "the exponent of the noise's growth"},
    {KEY(links.failure), GS_REAL, GS_SWITCHED, 0, 1, 0, NULL,
     "the chance that a link is down at a step"},
    {KEY(links.fading), GS_REAL, GS_SWITCHED, 0, 1e3, 0, NULL,
     "the standard deviation of a link's gain"},
    {KEY(over_the_air.amplitude), GS_REAL, GS_SWITCHED | GS_REQUIRED | GS_ABOVE, 0, BIG, 0, NULL,
     "the bound r on the states"},
    {KEY(over_the_air.noise_std), GS_REAL, GS_SWITCHED, 0, 1e6, 0, NULL, "the receiver's noise s"},

    {KEY(reference.file), GS_FILE_NAME, .applies = tracking,
     .help = "readings: a row per time, a column per agent"},
    {KEY(reference.hold), GS_INTEGER, 0, 1, GS_MAX_STEPS, 1, readings,
     "the steps that each row lasts"},
    {KEY(reference.slope), GS_REAL, 0, -BIG, BIG, 0, formula, "the reference's rise in a step"},
    {KEY(reference.amplitude), GS_REAL, 0, -BIG, BIG, 0, formula,
     "the height of the reference's wave"},
    {KEY(reference.period), GS_REAL, GS_REQUIRED | GS_ABOVE, 0, BIG, 0, waving,
     "the steps of one wave"},
    {KEY(monte_carlo.period), GS_INTEGER, GS_REQUIRED, 1, GS_MAX_STEPS, 0, restarted,
     "the steps of one pass"},

    {KEY(alpha.scale), GS_REAL, GS_STEPSIZE | GS_REQUIRED, 0, BIG, 0, has_alpha,
     "the consensus stepsize at t = 0"},
    {KEY(alpha.rate), GS_REAL, GS_STEPSIZE, 0, BIG, 0, alpha_decays,
     "how soon alpha starts to decay"},
    {KEY(alpha.exponent), GS_REAL, GS_STEPSIZE, 0, 100, 0, alpha_decays,
     "the exponent of alpha's decay"},
    {KEY(eta.scale), GS_REAL, GS_STEPSIZE | GS_REQUIRED, 0, BIG, 0, has_eta,
     "the anchor's stepsize at t = 0"},
    {KEY(eta.rate), GS_REAL, GS_STEPSIZE, 0, BIG, 0, eta_decays, "how soon eta starts to decay"},
    {KEY(eta.exponent), GS_REAL, GS_STEPSIZE, 0, 100, 0, eta_decays, "the exponent of eta's decay"},

    {KEY(output.states), GS_BOOLEAN, GS_FIXED,
     .help = "whether to write states.csv and its figures"},
    {KEY(output.points_per_decade), GS_INTEGER, GS_FIXED, 1, 100, 10, NULL,
     "the recorded times in a decade"},
};

const int gs_key_count = GS_COUNT(gs_keys);
_Static_assert(GS_COUNT(gs_keys) <= GS_MAX_KEYS, "raise GS_MAX_KEYS");

int gs_key_index(const char *name) {
    for (int key = 0; key < gs_key_count; key++)
        if (!strcmp(gs_keys[key].name, name))
            return key;
    return -1;
}
