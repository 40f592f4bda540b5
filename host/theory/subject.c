#include "theory/subject.h"

#include "sweep/model.h"
#include "theory/network.h"

#include <math.h>

static const char COVERED_KEYS[] = GS_NOISE_KEYS GS_REFERENCE_KEYS
    " links.failure links.one_way links.gossip links.fading "
    "links.delay monte_carlo.period dimension cost.kind graph.snapshots target ";

/* The limits beside a simulation. */
enum { SMALL_GRAPH = 256, SMALL_BLOCK = 8, SMALL_NETWORK = 128, SMALL_LEAST_SQUARES = 300 };
static const double SMALL_WORK = 2e7;
/* About a minute for each configuration. */
static const double MOST_WORK_OF_CYCLE = 1e10;
enum { RESTARTS_BESIDE_SIMULATION = 100, MOST_RESTARTS = 1000 };

const char *gs_uncovered_key(const gs_problem *problem) {
    return gs_first_unknown_key(problem, COVERED_KEYS);
}

bool gs_is_plain_anchored(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    return gs_has_only(problem, GS_NOISE_KEYS GS_QUANTIZER_KEYS " monte_carlo.period ") &&
           problem->anchored_form && !problem->tracks && problem->weights->symmetric &&
           problem->graph->agents <= GS_MAX_THEORY_AGENTS &&
           (!c->bits || gs_starts_within(problem, c->low, c->high));
}

bool gs_has_chance(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    return c->noise_std > 0 || (c->bits && !c->nearest) || gs_has_random_links(c) ||
           c->air_amplitude > 0 || (problem->rule && problem->rule->draws) || problem->batch ||
           problem->sequence.random || gs_compresses_at_random(c);
}

float gs_bias_of_vectors(const gs_problem *problem, double bias_sq) {
    return gs_has_chance(problem) ? NAN : (float)sqrt(bias_sq);
}

static bool schedule_changes(const gs_schedule *schedule, const gs_config *config) {
    if (!schedule->formula)
        return schedule->scale != 0 && schedule->rate != 0 && schedule->exponent != 0;
    const gs_node *root = gs_root_of(schedule->formula);
    return gs_changes_with_time((gs_named){root->uses, root->parameters}, config);
}

/* Formulas name no stepsize, and each parameter is looked at once. */
bool gs_changes_with_time(gs_named named, const gs_config *config) {
    for (uint64_t seen = 0; named.parameters & ~seen;) {
        const int k = __builtin_ctzll(named.parameters & ~seen);
        const gs_formula *formula = config->parameters[k].formula;
        seen |= GS_BIT(k);
        if (formula) {
            named.uses |= gs_root_of(formula)->uses;
            named.parameters |= gs_root_of(formula)->parameters;
        }
    }
    return named.uses & GS_BIT(GS_T) ||
           (named.uses & GS_BIT(GS_ALPHA) && schedule_changes(&config->alpha, config)) ||
           (named.uses & GS_BIT(GS_ETA) && schedule_changes(&config->eta, config));
}

bool gs_input_changes(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    const gs_schedule noise = {c->noise_std, 1, -c->noise_growth, c->noise_formula};
    return gs_reference_moves(problem) || problem->target.names_time ||
           schedule_changes(&noise, &(gs_config){.parameters = c->noise_parameters});
}

/* Such a coefficient is no function of the Hessian alone. */
static bool mixes_coordinate_and_curvature(const gs_tree *tree) {
    const gs_name_set both = GS_BIT(GS_COORDINATE) | GS_BIT(GS_CURVATURE);
    for (gs_term term = 0; term < tree->count; term++)
        if ((tree->node[term].uses & both) == both)
            return true;
    return false;
}

/* Under gossip an agent has at most one link up, so any use of `load` is affine in the links. */
static gs_barrier barrier_of(const gs_problem *problem, const gs_affine *affine) {
    const gs_channel *c = &problem->channel;
    /* These two add terms that the rule's text does not have, so no term of it is to blame. */
    if (problem->faulty || gs_may_stay_silent(problem))
        return GS_OTHER_CHANNEL;
    if (affine->nonlinear_step != GS_NO_TERM)
        return GS_NONLINEAR_STEP;
    if (gs_uncovered_key(problem) && !gs_is_plain_anchored(problem))
        return GS_OTHER_CHANNEL;
    if (mixes_coordinate_and_curvature(&affine->tree))
        return GS_COORDINATE_WITH_COST;
    if (affine->nonlinear_in_load != GS_NO_TERM && c->failure > 0 && !c->gossip)
        return GS_NONLINEAR_IN_LOAD;
    return affine->nonlinear_estimate != GS_NO_TERM ? GS_NONLINEAR_ESTIMATE : GS_NO_BARRIER;
}

/* Of the rate of a sequence; 0 for a fixed graph. Under random gains, the solver goes round the
 * cycle many times. */
static double work_of_cycle(const gs_subject *subject) {
    enum { ROUNDS_OF_SOLVER = 50 };
    const gs_problem *problem = subject->problem;
    const double steps = (double)problem->sequence.count * (double)problem->sequence.hold;
    return steps * pow((double)subject->numbers, 2) *
           (gs_has_random_links(&problem->channel) ? ROUNDS_OF_SOLVER : 1);
}

bool gs_open_subject(gs_subject *subject, const gs_problem *problem, gs_arena *arena) {
    const gs_affine *affine = gs_affine_of(problem, arena);
    const bool quantized = problem->channel.bits > 0;
    const size_t agents = (size_t)problem->graph->agents;
    *subject = (gs_subject){.problem = problem, .affine = affine, .most_restarts = MOST_RESTARTS};
    if (!affine)
        return false;
    subject->barrier = barrier_of(problem, affine);
    if (subject->barrier != GS_NO_BARRIER && subject->barrier != GS_NONLINEAR_ESTIMATE)
        return true;
    if (agents <= GS_MAX_THEORY_AGENTS)
        subject->block = gs_block_form_of(problem, affine, arena);
    if (quantized && !subject->block) {
        subject->barrier = GS_OTHER_CHANNEL;
        return !arena->failed;
    }
    if (subject->barrier == GS_NO_BARRIER)
        subject->theory = quantized ? GS_APPROXIMATE_THEORY : GS_EXACT_THEORY;
    subject->has_rate = !quantized;
    subject->numbers =
        agents *
        (subject->block ? subject->block->layout : gs_network_layout(problem, affine)).width;
    const bool fits = subject->block || subject->numbers <= GS_MAX_THEORY_NUMBERS;
    subject->wants_moments = fits && subject->theory != GS_NO_THEORY;
    subject->wants_asymptote =
        fits && subject->has_rate && work_of_cycle(subject) <= MOST_WORK_OF_CYCLE;
    return !arena->failed;
}

double gs_work_of_step(const gs_subject *subject) {
    const gs_problem *problem = subject->problem;
    const double numbers = (double)subject->numbers, width = numbers / problem->graph->agents;
    if (subject->block)
        return numbers * (gs_has_chance(problem) ? width * width : width);
    const double messages = (double)gs_arcs_in_step(problem) * gs_node_count(problem);
    return numbers * (gs_has_chance(problem) ? numbers + messages : numbers);
}

static void keep_cheap_theory(gs_subject *subject, double realizations) {
    const gs_problem *problem = subject->problem;
    const double agents = problem->graph->agents, steps = problem->constants.iterations;
    const bool small_blocks = subject->block && subject->block->layout.width <= SMALL_BLOCK;
    const bool has_cheap_modes =
        agents <= SMALL_GRAPH || realizations * steps >= 50 * agents * agents;
    const double step_of_simulation = realizations * (agents + gs_arcs_in_step(problem)) *
                                      (subject->block ? 1 : problem->dimension);
    const bool little_work = steps * gs_work_of_step(subject) <= SMALL_WORK ||
                             gs_work_of_step(subject) <= step_of_simulation / 4;
    subject->wants_moments &= (!subject->block || has_cheap_modes) && (small_blocks || little_work);
    /* Eigenvalues take the cube of a block's size, and a whole network is one block. */
    const double cubes = subject->block ? agents * pow((double)subject->block->layout.width, 3)
                                        : pow((double)subject->numbers, 3);
    const bool has_fixed_matrix = problem->cost && !gs_has_random_links(&problem->channel);
    const double small_network = has_fixed_matrix ? SMALL_LEAST_SQUARES : SMALL_NETWORK;
    subject->wants_asymptote &= (!subject->block || has_cheap_modes) &&
                                work_of_cycle(subject) <= SMALL_WORK &&
                                (cubes <= pow(small_network, 3) ||
                                 (subject->block && cubes <= steps * step_of_simulation / 10));
    subject->most_restarts = RESTARTS_BESIDE_SIMULATION;
}

void gs_narrow_subject(gs_subject *subject, const gs_settings *settings) {
    if (settings->theory == GS_CHEAP_THEORY)
        keep_cheap_theory(subject, (double)settings->realizations);
    if (settings->theory != GS_WITHOUT_THEORY)
        return;
    subject->theory = GS_NO_THEORY;
    subject->has_rate = subject->wants_moments = subject->wants_asymptote = false;
}

/* One coordinate of a problem without a cost. NULL if memory runs out. */
static const gs_problem *coordinate_of(const gs_problem *problem, int32_t c, gs_arena *arena) {
    gs_problem *scalar = gs_new(arena, gs_problem, 1);
    double *initial = gs_new(arena, double, (size_t)problem->graph->agents);
    if (arena->failed)
        return NULL;
    for (int32_t i = 0; i < problem->graph->agents; i++)
        initial[i] = problem->initial[(size_t)i * problem->dimension + c];
    *scalar = *problem;
    scalar->dimension = 1;
    scalar->initial = initial;
    return scalar;
}

static bool prepare_coordinates(gs_subject *subject, const gs_modes *like, gs_arena *arena) {
    gs_subject *each = gs_new(arena, gs_subject, (size_t)subject->problem->dimension);
    for (int32_t c = 0; c < subject->problem->dimension; c++) {
        const gs_problem *problem = coordinate_of(subject->problem, c, arena);
        if (!each || !problem)
            return false;
        each[c] = *subject;
        each[c].problem = problem;
        if (!gs_decompose(&each[c].modes, problem, subject->block, c ? &each->modes : like, arena))
            return false;
    }
    subject->coordinates = each;
    subject->modes = each->modes;
    return true;
}

bool gs_prepare_subject(gs_subject *subject, const gs_modes *like, gs_arena *arena) {
    const bool wanted = subject->wants_moments || subject->wants_asymptote;
    if (!wanted || !subject->block || subject->modes.problem)
        return true;
    if (subject->problem->dimension > 1)
        return prepare_coordinates(subject, like, arena);
    return gs_decompose(&subject->modes, subject->problem, subject->block, like, arena);
}
