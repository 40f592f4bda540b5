#include "theory/network.h"

#include <math.h>
#include <string.h>

gs_layout gs_network_layout(const gs_problem *problem, const gs_affine *affine) {
    const gs_channel *c = &problem->channel;
    const size_t d = (size_t)problem->dimension;
    const gs_layout one =
        gs_layout_of(affine->rule, c->delay, c->noise_std > 0 && c->noise_per != GS_PER_LINK);
    gs_layout layout = {.width = d * one.width,
                        .newest = d * one.newest,
                        .oldest = d * one.oldest,
                        .fresh = d * one.fresh,
                        .noise = d * one.noise};
    for (int k = 0; k < affine->rule->draws; k++)
        layout.draw[k] = d * one.draw[k];
    return layout;
}

static const gs_agent_curvature *curvatures_of(const gs_problem *problem, gs_arena *arena) {
    gs_agent_curvature *all = gs_new(arena, gs_agent_curvature, (size_t)problem->graph->agents);
    for (int32_t i = 0; all && i < problem->graph->agents; i++) {
        const gs_quadratic own = gs_quadratic_of(problem->cost, problem->dimension, i, arena);
        all[i].curvatures = gs_eigenvalues(own.hessian, &all[i].directions, arena);
        all[i].pull = own.pull;
    }
    return all;
}

static gs_values *new_values(const gs_affine *affine, size_t count, gs_arena *arena) {
    gs_values *values = gs_new(arena, gs_values, count);
    for (size_t k = 0; values && k < count; k++)
        values[k] = gs_new_values(&affine->tree, arena);
    return values;
}

gs_network_system gs_open_network(const gs_problem *problem, const gs_affine *affine,
                                  const gs_config *config, gs_arena *arena) {
    const gs_layout layout = gs_network_layout(problem, affine);
    const size_t agents = (size_t)problem->graph->agents, d = (size_t)problem->dimension,
                 states = d * (size_t)affine->rule->states,
                 messages = d * (size_t)affine->rule->messages, columns = layout.width + 1;
    return (gs_network_system){
        .system = gs_open_system(agents * layout.width, agents * d, problem->channel.gossip, arena),
        .problem = problem,
        .config = config,
        .affine = affine,
        .layout = layout,
        .dimension = d,
        .states = states,
        .messages = messages,
        .curvature = problem->cost ? curvatures_of(problem, arena) : NULL,
        .origin = gs_origin_of(problem),
        .alone = new_values(affine, d, arena),
        .linked = new_values(affine, d, arena),
        .hearing = gs_new(arena, double, states),
        .arriving = gs_zeros(agents * messages, columns, arena),
        .own = gs_zeros(agents * states, columns, arena),
        .by_receiver = gs_zeros(2 * states, columns, arena),
        .by_sender = gs_zeros(2 * states, columns, arena)};
}

static void set_step(const gs_network_system *network, gs_values *values) {
    for (size_t c = 0; c < network->dimension; c++)
        gs_set_step(&values[c], network->problem, network->config, network->t);
}

static void set_time(gs_network_system *network, int64_t t) {
    network->t = t;
    network->snapshot = gs_snapshot_at(network->problem, t, 0);
    network->now = gs_anchors_at(network->problem, t);
    network->next = gs_anchors_at(network->problem, t + 1);
    network->noise_std = gs_noise_at(network->problem, t);
    set_step(network, network->alone);
}

/* One agent, with the values of the coefficients as it sees them. */
typedef struct {
    const gs_network_system *network;
    const gs_values *values;
    int32_t agent;
} standing;

/* The links that are taken to be up, with their weights and without. */
typedef struct {
    double load, count;
} links_up;

static standing stand_at(const gs_network_system *network, gs_values *values, int32_t agent,
                         links_up up) {
    const double *data = network->problem->data;
    for (size_t c = 0; c < network->dimension; c++)
        gs_set_standpoint(
            &values[c],
            (gs_standpoint){
                .load = up.load,
                .count = up.count,
                .data = data ? data + (size_t)agent * network->affine->rule->data.count : NULL,
                .given = network->snapshot.weights->given[agent],
                .degree = gs_degree(network->snapshot.graph, agent),
                .agent = agent,
                .coordinate = (double)c,
                .curvature = network->curvature ? network->curvature[agent].curvatures.at[c] : 0});
    return (standing){network, values, agent};
}

/* One entry of a coefficient's matrix. A polynomial in the Hessian has the Hessian's eigenvectors,
 * and any other coefficient is diagonal. */
static double entry_of(const standing *at, gs_term coefficient, size_t row, size_t column) {
    const gs_network_system *network = at->network;
    if (!(network->affine->tree.node[coefficient].uses & GS_BIT(GS_CURVATURE)))
        return row == column ? at->values[row].of[coefficient] : 0;
    double sum = 0;
    for (size_t k = 0; k < network->dimension; k++) {
        const double *direction = gs_row_of(network->curvature[at->agent].directions, k);
        sum += direction[row] * at->values[k].of[coefficient] * direction[column];
    }
    return sum;
}

/* Adds `factor` times the channel's noise on one message to a row. A link's own noise has only its
 * mean here, and a jolt for the rest. */
static void add_noise(const gs_network_system *network, double *row, size_t message,
                      double factor) {
    if (network->layout.noise < network->layout.width)
        row[network->layout.noise + message] += factor * network->noise_std;
    row[network->layout.width] += factor * network->problem->channel.noise_mean;
}

static double input_of(const standing *at, int variable, size_t c) {
    const gs_network_system *network = at->network;
    if (variable == GS_OF_ONE)
        return 1;
    if (variable == GS_OF_PULL)
        return network->curvature[at->agent].pull.at[c];
    if (variable == GS_OF_X0)
        return network->problem->initial[(size_t)at->agent * network->dimension + c] -
               network->origin;
    return gs_anchor(variable == GS_OF_R ? &network->now : &network->next, at->agent, (int32_t)c) -
           network->origin;
}

/* Adds `factor` times coordinate c of a variable to a row. */
static void add_variable(const standing *at, int variable, size_t c, double factor, double *row) {
    const gs_network_system *network = at->network;
    const gs_layout *layout = &network->layout;
    if (variable >= GS_OF_STATE)
        row[(size_t)(variable - GS_OF_STATE) * network->dimension + c] += factor;
    else if (variable >= GS_OF_DRAW && layout->draw[variable - GS_OF_DRAW] < layout->width)
        row[layout->draw[variable - GS_OF_DRAW] + c] += factor;
    else if (variable < GS_OF_HEARD)
        row[layout->width] += factor * input_of(at, variable, c);
    else if (variable < GS_OF_TOTAL && network->problem->channel.noise_per == GS_PER_AGENT)
        add_noise(network, row, (size_t)(variable - GS_OF_HEARD) * network->dimension + c, factor);
    else if (!isfinite(factor)) /* as heard / load is where nothing was heard */
        row[layout->width] = NAN;
}

/* Writes one number of an agent's results into a row, but for what comes over the links and from
 * the draws of `start`. */
static void write_result(const standing *at, gs_stage stage, size_t number, double *row) {
    const size_t d = at->network->dimension;
    const gs_form *form = &at->network->affine->form[stage][number / d];
    memset(row, 0, (at->network->layout.width + 1) * sizeof *row);
    for (const gs_summand *part = form->summand; part < form->summand + form->count; part++)
        for (size_t c = 0; c < d; c++)
            add_variable(at, part->variable, c, entry_of(at, part->coefficient, number % d, c),
                         row);
}

/* What one number of an agent's results takes of coordinate c of a variable. */
static double factor_of(const standing *at, gs_stage stage, size_t number, int variable, size_t c) {
    const size_t d = at->network->dimension;
    const gs_form *form = &at->network->affine->form[stage][number / d];
    for (const gs_summand *part = form->summand; part < form->summand + form->count; part++)
        if (part->variable == variable)
            return entry_of(at, part->coefficient, number % d, c);
    return 0;
}

static double covariance_at_start(const standing *at, size_t one, size_t other) {
    double sum = 0;
    for (int draw = GS_OF_DRAW; draw < GS_OF_DRAW + at->network->affine->rule->draws; draw++)
        for (size_t c = 0; c < at->network->dimension; c++)
            sum += factor_of(at, GS_START, one, draw, c) * factor_of(at, GS_START, other, draw, c);
    return sum;
}

static void start_agent(gs_network_system *network, int32_t agent, gs_spread *spread) {
    const size_t width = network->layout.width, first = (size_t)agent * width;
    const standing at = stand_at(network, network->alone, agent, (links_up){0});
    for (size_t k = 0; k < network->states; k++) {
        write_result(&at, GS_START, k, network->own.at);
        spread->mean.at[first + k] = network->own.at[width];
        for (size_t other = 0; other < network->states; other++)
            gs_row_of(spread->covariance, first + k)[first + other] =
                covariance_at_start(&at, k, other);
    }
    for (size_t k = first + network->layout.fresh; k < first + width; k++)
        gs_row_of(spread->covariance, k)[k] = 1;
}

/* It looks at the first step in which messages arrive. */
static void find_units(gs_network_system *network) {
    const int64_t t = network->problem->channel.delay;
    network->units = (gs_units){0};
    if (!gs_set_network_step(network, t))
        return;
    gs_set_network_errors(network, t);
    network->units = gs_find_units(&network->system, network->dimension,
                                   network->layout.width / network->dimension);
}

gs_spread gs_start_network(gs_network_system *network) {
    gs_spread spread = gs_new_spread(&network->system);
    if (network->system.arena->failed)
        return spread;
    if (network->problem->cost)
        find_units(network);
    set_time(network, 0);
    for (int32_t agent = 0; agent < network->problem->graph->agents; agent++)
        start_agent(network, agent, &spread);
    gs_spread_in_units(&network->units, &spread);
    return spread;
}

/* Adds `factor` times a row over one agent's numbers to row `state` of a and b. */
static void add_to(const gs_network_system *network, gs_matrix a, gs_matrix b, size_t state,
                   const double *row, int32_t agent, double factor) {
    const size_t width = network->layout.width;
    double *to = gs_row_of(a, state) + (size_t)agent * width;
    for (size_t k = 0; k < width; k++)
        to[k] += factor * row[k];
    b.at[state] += factor * row[width];
}

/* Takes from each agent's row the mean of all agents' rows for that coordinate. */
static void centre_rows(gs_matrix errors, size_t dimension) {
    const size_t agents = errors.rows / dimension, width = dimension * errors.columns;
    for (size_t k = 0; k < width; k++) {
        double sum = 0;
        for (size_t i = 0; i < agents; i++)
            sum += errors.at[i * width + k];
        for (size_t i = 0; i < agents; i++)
            errors.at[i * width + k] -= sum / (double)agents;
    }
}

void gs_set_network_errors(gs_network_system *network, int64_t t) {
    gs_system *system = &network->system;
    const size_t d = network->dimension;
    set_time(network, t);
    gs_clear(system->error_a);
    for (size_t c = 0; c < d; c++) {
        const double target = gs_target_of(network->problem, t, (int32_t)c) - network->origin;
        for (size_t error = c; error < system->error_b.rows; error += d)
            system->error_b.at[error] = -target;
    }
    for (int32_t agent = 0; agent < network->problem->graph->agents; agent++) {
        const standing at = stand_at(network, network->alone, agent, (links_up){0});
        for (size_t c = 0; c < d; c++) {
            write_result(&at, GS_ESTIMATE, c, network->own.at);
            add_to(network, system->error_a, system->error_b, (size_t)agent * d + c,
                   network->own.at, agent, 1);
        }
    }
    if (gs_seeks_agreement(network->problem)) {
        centre_rows(system->error_a, d);
        centre_rows(system->error_b, d);
    }
    gs_errors_in_units(&network->units, system);
}

static bool is_open(const gs_network_system *network) {
    return network->t >= network->problem->channel.delay;
}

static links_up certain_links(const gs_network_system *network, int32_t agent) {
    if (!is_open(network) || gs_loses_links(&network->problem->channel))
        return (links_up){0};
    return (links_up){network->snapshot.weights->load[agent],
                      gs_degree(network->snapshot.graph, agent)};
}

/* All of the step that does not go over a link. */
static void set_agent(gs_network_system *network, int32_t agent) {
    const gs_layout *layout = &network->layout;
    gs_system *system = &network->system;
    const size_t first = (size_t)agent * layout->width;
    const standing at = stand_at(network, network->alone, agent, certain_links(network, agent));
    for (size_t k = 0; k < network->states; k++) {
        double *own = gs_row_of(network->own, (size_t)agent * network->states + k);
        write_result(&at, GS_STEP, k, own);
        add_to(network, system->a, system->b, first + k, own, agent, 1);
    }
    for (size_t m = 0; m < network->messages; m++) {
        double *message = gs_row_of(network->arriving, (size_t)agent * network->messages + m);
        write_result(&at, GS_SEND, m, message);
        if (!network->problem->channel.delay)
            continue;
        add_to(network, system->a, system->b, first + layout->newest + m, message, agent, 1);
        memset(message, 0, (layout->width + 1) * sizeof *message);
        message[layout->oldest + m] = 1;
    }
    for (size_t k = first + layout->newest; k < first + layout->oldest; k++)
        gs_row_of(system->a, k + network->messages)[k] = 1;
    for (size_t k = first + layout->fresh; k < first + layout->width; k++) {
        gs_add_sparse_row(&system->jolts, k, 1);
        gs_end_group(&system->jolts);
    }
}

typedef struct {
    int32_t receiver, sender;
    double weight;
    size_t first_row; /* in by_receiver and by_sender */
} arc_at_hand;

/* The jolts of one message's gain and noise on an arc that is up with some chance. */
static void add_disturbances(gs_network_system *network, const arc_at_hand *arc,
                             const double *message, double chance) {
    const double *hearing = network->hearing;
    const gs_channel *c = &network->problem->channel;
    const size_t width = network->layout.width, first = (size_t)arc->receiver * width;
    if (c->fading > 0) {
        for (size_t k = 0; k < network->states; k++) {
            const double factor = sqrt(chance) * c->fading * hearing[k];
            gs_add_sparse_row(&network->system.jolts, first + k, factor * message[width]);
            if (factor != 0)
                gs_add_sparse_cells(&network->system.jolts, (size_t)arc->sender * width, message,
                                    width, factor);
        }
        gs_end_group(&network->system.jolts);
    }
    if (c->noise_per == GS_PER_LINK && network->noise_std > 0) {
        for (size_t k = 0; k < network->states; k++)
            gs_add_sparse_row(&network->system.jolts, first + k,
                              sqrt(chance) * network->noise_std * hearing[k]);
        gs_end_group(&network->system.jolts);
    }
}

/* Finds what an arc adds to its receiver's states while it is up. Its mean goes into the system. */
static void add_arc(gs_network_system *network, const arc_at_hand *arc, double chance) {
    const gs_channel *c = &network->problem->channel;
    const size_t columns = network->layout.width + 1;
    gs_system *system = &network->system;
    const standing at = stand_at(network, network->linked, arc->receiver,
                                 gs_loses_links(c) ? (links_up){arc->weight, 1}
                                                   : certain_links(network, arc->receiver));
    for (size_t k = 0; k < network->states; k++) {
        double *row = gs_row_of(network->by_receiver, arc->first_row + k);
        const double *alone = gs_row_of(network->own, (size_t)arc->receiver * network->states + k);
        write_result(&at, GS_STEP, k, row);
        for (size_t column = 0; column < columns; column++) {
            row[column] -= alone[column];
            gs_row_of(network->by_sender, arc->first_row + k)[column] = 0;
        }
    }
    for (size_t m = 0; m < network->messages; m++) {
        const double *message =
            gs_row_of(network->arriving, (size_t)arc->sender * network->messages + m);
        const int which = (int)(m / network->dimension);
        const size_t coordinate = m % network->dimension;
        double *hearing = network->hearing;
        for (size_t k = 0; k < network->states; k++) {
            double *row = gs_row_of(network->by_sender, arc->first_row + k);
            hearing[k] = arc->weight * factor_of(&at, GS_STEP, k, GS_OF_HEARD + which, coordinate) +
                         factor_of(&at, GS_STEP, k, GS_OF_TOTAL + which, coordinate);
            if (hearing[k] == 0)
                continue;
            for (size_t column = 0; column < columns; column++)
                row[column] += hearing[k] * message[column];
            if (c->noise_per != GS_PER_AGENT)
                add_noise(network, row, m, hearing[k]);
        }
        add_disturbances(network, arc, message, chance);
    }
    for (size_t k = 0; k < network->states; k++) {
        const size_t state = (size_t)arc->receiver * network->layout.width + k;
        const double *by_receiver = gs_row_of(network->by_receiver, arc->first_row + k),
                     *by_sender = gs_row_of(network->by_sender, arc->first_row + k);
        add_to(network, system->a, system->b, state, by_receiver, arc->receiver, chance);
        add_to(network, system->a, system->b, state, by_sender, arc->sender, chance);
        if (!c->gossip)
            continue;
        add_to(network, system->mean_jolt_a, system->mean_jolt_b, state, by_receiver, arc->receiver,
               chance);
        add_to(network, system->mean_jolt_a, system->mean_jolt_b, state, by_sender, arc->sender,
               chance);
    }
}

/* The jolt of some arcs that are up together. */
static void add_jolt_of(gs_network_system *network, const arc_at_hand *arcs, int count,
                        double variance) {
    const size_t width = network->layout.width;
    const double factor = sqrt(variance);
    if (variance == 0)
        return;
    for (const arc_at_hand *arc = arcs; arc < arcs + count; arc++)
        for (size_t k = 0; k < network->states; k++) {
            const double *by_receiver = gs_row_of(network->by_receiver, arc->first_row + k),
                         *by_sender = gs_row_of(network->by_sender, arc->first_row + k);
            gs_add_sparse_row(&network->system.jolts, (size_t)arc->receiver * width + k,
                              factor * (by_receiver[width] + by_sender[width]));
            gs_add_sparse_cells(&network->system.jolts, (size_t)arc->receiver * width, by_receiver,
                                width, factor);
            gs_add_sparse_cells(&network->system.jolts, (size_t)arc->sender * width, by_sender,
                                width, factor);
        }
    gs_end_group(&network->system.jolts);
}

typedef struct {
    double up;              /* the chance that an arc is */
    double together, alone; /* the variances of the jolts of a whole link, and of each arc */
} link_chances;

static link_chances chances_of(const gs_channel *c, const gs_graph *graph) {
    const double p = c->failure, chosen = c->gossip ? 2.0 / graph->arcs : 1, up = chosen * (1 - p);
    if (!c->one_way)
        return (link_chances){.up = up, .together = c->gossip ? up : up * p};
    return (link_chances){.up = up, .together = c->gossip ? up * (1 - p) : 0, .alone = up * p};
}

static void add_link(gs_network_system *network, int32_t receiver, int32_t arc,
                     link_chances chances) {
    const gs_weights *weights = network->snapshot.weights;
    const int32_t sender = network->snapshot.graph->sender[arc],
                  back = chances.together > 0
                             ? gs_find_arc(network->snapshot.graph, sender, receiver)
                             : -1;
    if (back >= 0 && sender < receiver) /* it came with the other direction */
        return;
    const arc_at_hand arcs[] = {
        {.receiver = receiver, .sender = sender, .weight = gs_weight(weights, arc)},
        {.receiver = sender,
         .sender = receiver,
         .weight = back >= 0 ? gs_weight(weights, back) : 0,
         .first_row = network->states}};
    const int count = back >= 0 ? 2 : 1;
    for (int k = 0; k < count; k++) {
        add_arc(network, &arcs[k], chances.up);
        add_jolt_of(network, &arcs[k], 1, chances.alone);
    }
    add_jolt_of(network, arcs, count, chances.together);
}

bool gs_set_network_step(gs_network_system *network, int64_t t) {
    set_time(network, t);
    const gs_graph *graph = network->snapshot.graph;
    const link_chances chances = chances_of(&network->problem->channel, graph);
    set_step(network, network->linked);
    gs_begin_system(&network->system);
    for (int32_t agent = 0; agent < graph->agents; agent++)
        set_agent(network, agent);
    for (int32_t agent = 0; is_open(network) && agent < graph->agents; agent++)
        for (int32_t arc = graph->first[agent]; arc < graph->first[agent + 1]; arc++)
            add_link(network, agent, arc, chances);
    gs_step_in_units(&network->units, &network->system);
    return gs_finish_system(&network->system);
}
