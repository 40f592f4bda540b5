#include "theory/network.h"

#include <math.h>
#include <string.h>

gs_layout gs_network_layout(const gs_problem *problem, const gs_affine *affine) {
    const gs_channel *c = &problem->channel;
    return gs_layout_of(affine->rule, c->delay, c->noise_std > 0 && c->noise_per != GS_PER_LINK);
}

gs_network_system gs_open_network(const gs_problem *problem, const gs_affine *affine,
                                  const gs_config *config, gs_arena *arena) {
    const gs_layout layout = gs_network_layout(problem, affine);
    const size_t agents = (size_t)problem->graph->agents, states = (size_t)affine->rule->states,
                 columns = layout.width + 1;
    return (gs_network_system){
        .system = gs_open_system(agents * layout.width, agents, problem->channel.gossip, arena),
        .problem = problem,
        .config = config,
        .affine = affine,
        .layout = layout,
        .origin = gs_origin_of(problem),
        .alone = gs_new_values(&affine->tree, arena),
        .linked = gs_new_values(&affine->tree, arena),
        .arriving = gs_zeros(agents * (size_t)affine->rule->messages, columns, arena),
        .own = gs_zeros(agents * states, columns, arena),
        .by_receiver = gs_zeros(2 * states, columns, arena),
        .by_sender = gs_zeros(2 * states, columns, arena)};
}

static void set_time(gs_network_system *network, int64_t t) {
    network->t = t;
    network->now = gs_anchors_at(network->problem, t);
    network->next = gs_anchors_at(network->problem, t + 1);
    network->noise_std = gs_noise_at(network->problem, t);
    gs_set_step(&network->alone, network->problem, network->config, t);
}

static void stand_at(const gs_network_system *network, gs_values *values, int32_t agent,
                     double load) {
    gs_set_standpoint(values, (gs_standpoint){.load = load,
                                              .given = network->problem->weights->given[agent],
                                              .degree = gs_degree(network->problem->graph, agent),
                                              .agent = agent});
}

/* Adds `factor` times the channel's noise on one message to a row. A link's own noise has only its
 * mean here, and a jolt for the rest. */
static void add_noise(const gs_network_system *network, double *row, int message, double factor) {
    if (network->layout.noise < network->layout.width)
        row[network->layout.noise + (size_t)message] += factor * network->noise_std;
    row[network->layout.width] += factor * network->problem->channel.noise_mean;
}

static double input_of(const gs_network_system *network, int variable, int32_t agent) {
    if (variable == GS_OF_ONE)
        return 1;
    if (variable == GS_OF_X0)
        return network->problem->initial[agent] - network->origin;
    return gs_anchor(variable == GS_OF_R ? &network->now : &network->next, agent) - network->origin;
}

/* Writes an agent's form into a row, but for what comes over the links and from the draws of
 * `start`. */
static void write_form(const gs_network_system *network, const gs_form *form,
                       const gs_values *values, int32_t agent, double *row) {
    const gs_layout *layout = &network->layout;
    memset(row, 0, (layout->width + 1) * sizeof *row);
    for (const gs_summand *part = form->summand; part < form->summand + form->count; part++) {
        const double coefficient = values->of[part->coefficient];
        const int variable = part->variable;
        if (variable >= GS_OF_STATE)
            row[variable - GS_OF_STATE] += coefficient;
        else if (variable >= GS_OF_DRAW && layout->draw[variable - GS_OF_DRAW] < layout->width)
            row[layout->draw[variable - GS_OF_DRAW]] += coefficient;
        else if (variable < GS_OF_HEARD)
            row[layout->width] += coefficient * input_of(network, variable, agent);
        else if (variable < GS_OF_DRAW && network->problem->channel.noise_per == GS_PER_AGENT)
            add_noise(network, row, variable - GS_OF_HEARD, coefficient);
        else if (!isfinite(coefficient)) /* as heard / load is where nothing was heard */
            row[layout->width] = NAN;
    }
}

static double coefficient_of(const gs_form *form, const gs_values *values, int variable) {
    for (const gs_summand *part = form->summand; part < form->summand + form->count; part++)
        if (part->variable == variable)
            return values->of[part->coefficient];
    return 0;
}

static void start_agent(gs_network_system *network, int32_t agent, gs_spread *spread) {
    const gs_rule *rule = network->affine->rule;
    const gs_form *form = network->affine->form[GS_START];
    const size_t width = network->layout.width, first = (size_t)agent * width;
    stand_at(network, &network->alone, agent, 0);
    for (int k = 0; k < rule->states; k++) {
        write_form(network, &form[k], &network->alone, agent, network->own.at);
        spread->mean.at[first + k] = network->own.at[width];
        for (int other = 0; other < rule->states; other++)
            for (int draw = GS_OF_DRAW; draw < GS_OF_DRAW + rule->draws; draw++)
                gs_row_of(spread->covariance, first + k)[first + other] +=
                    coefficient_of(&form[k], &network->alone, draw) *
                    coefficient_of(&form[other], &network->alone, draw);
    }
    for (size_t k = first + network->layout.fresh; k < first + width; k++)
        gs_row_of(spread->covariance, k)[k] = 1;
}

gs_spread gs_start_network(gs_network_system *network) {
    gs_spread spread = gs_new_spread(&network->system);
    if (network->system.arena->failed)
        return spread;
    set_time(network, 0);
    for (int32_t agent = 0; agent < network->problem->graph->agents; agent++)
        start_agent(network, agent, &spread);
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

void gs_set_network_errors(gs_network_system *network, int64_t t) {
    gs_system *system = &network->system;
    const double target = gs_target_at(network->problem, t) - network->origin;
    set_time(network, t);
    gs_clear(system->error_a);
    for (int32_t agent = 0; agent < network->problem->graph->agents; agent++) {
        stand_at(network, &network->alone, agent, 0);
        write_form(network, network->affine->form[GS_ESTIMATE], &network->alone, agent,
                   network->own.at);
        system->error_b.at[agent] = -target;
        add_to(network, system->error_a, system->error_b, (size_t)agent, network->own.at, agent, 1);
    }
}

static bool is_open(const gs_network_system *network) {
    return network->t >= network->problem->channel.delay;
}

/* The load of the links that are up for certain. */
static double certain_load(const gs_network_system *network, int32_t agent) {
    const bool certain = is_open(network) && !gs_loses_links(&network->problem->channel);
    return certain ? network->problem->weights->load[agent] : 0;
}

/* All of the step that does not go over a link. */
static void set_agent(gs_network_system *network, int32_t agent) {
    const gs_rule *rule = network->affine->rule;
    const gs_layout *layout = &network->layout;
    gs_system *system = &network->system;
    const size_t first = (size_t)agent * layout->width;
    stand_at(network, &network->alone, agent, certain_load(network, agent));
    for (int k = 0; k < rule->states; k++) {
        double *own = gs_row_of(network->own, (size_t)agent * rule->states + k);
        write_form(network, &network->affine->form[GS_STEP][k], &network->alone, agent, own);
        add_to(network, system->a, system->b, first + k, own, agent, 1);
    }
    for (int m = 0; m < rule->messages; m++) {
        double *message = gs_row_of(network->arriving, (size_t)agent * rule->messages + m);
        write_form(network, &network->affine->form[GS_SEND][m], &network->alone, agent, message);
        if (!network->problem->channel.delay)
            continue;
        add_to(network, system->a, system->b, first + layout->newest + m, message, agent, 1);
        memset(message, 0, (layout->width + 1) * sizeof *message);
        message[layout->oldest + m] = 1;
    }
    for (size_t k = first + layout->newest; k < first + layout->oldest; k++)
        gs_row_of(system->a, k + rule->messages)[k] = 1;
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

/* The jolts of one message's gain and noise on an arc that is up with some chance. `hearing` is
 * what a unit on the arc adds to each state. */
static void add_disturbances(gs_network_system *network, const arc_at_hand *arc,
                             const double *message, const double *hearing, double chance) {
    const gs_channel *c = &network->problem->channel;
    const size_t width = network->layout.width, first = (size_t)arc->receiver * width;
    const int states = network->affine->rule->states;
    if (c->fading > 0) {
        for (int k = 0; k < states; k++) {
            const double factor = sqrt(chance) * c->fading * hearing[k];
            gs_add_sparse_row(&network->system.jolts, first + k, factor * message[width]);
            if (factor != 0)
                gs_add_sparse_cells(&network->system.jolts, (size_t)arc->sender * width, message,
                                    width, factor);
        }
        gs_end_group(&network->system.jolts);
    }
    if (c->noise_per == GS_PER_LINK && network->noise_std > 0) {
        for (int k = 0; k < states; k++)
            gs_add_sparse_row(&network->system.jolts, first + k,
                              sqrt(chance) * network->noise_std * hearing[k]);
        gs_end_group(&network->system.jolts);
    }
}

/* Finds what an arc adds to its receiver's states while it is up. Its mean goes into the system. */
static void add_arc(gs_network_system *network, const arc_at_hand *arc, double chance) {
    const gs_rule *rule = network->affine->rule;
    const gs_form *form = network->affine->form[GS_STEP];
    const gs_channel *c = &network->problem->channel;
    const size_t columns = network->layout.width + 1;
    gs_system *system = &network->system;
    stand_at(network, &network->linked, arc->receiver,
             gs_loses_links(c) ? arc->weight : certain_load(network, arc->receiver));
    for (int k = 0; k < rule->states; k++) {
        double *row = gs_row_of(network->by_receiver, arc->first_row + k);
        const double *alone = gs_row_of(network->own, (size_t)arc->receiver * rule->states + k);
        write_form(network, &form[k], &network->linked, arc->receiver, row);
        for (size_t column = 0; column < columns; column++) {
            row[column] -= alone[column];
            gs_row_of(network->by_sender, arc->first_row + k)[column] = 0;
        }
    }
    for (int m = 0; m < rule->messages; m++) {
        const double *message =
            gs_row_of(network->arriving, (size_t)arc->sender * rule->messages + m);
        double hearing[GS_MAX_STATES] = {0};
        for (int k = 0; k < rule->states; k++) {
            double *row = gs_row_of(network->by_sender, arc->first_row + k);
            hearing[k] = arc->weight * coefficient_of(&form[k], &network->linked, GS_OF_HEARD + m);
            for (size_t column = 0; column < columns; column++)
                row[column] += hearing[k] * message[column];
            if (c->noise_per != GS_PER_AGENT)
                add_noise(network, row, m, hearing[k]);
        }
        add_disturbances(network, arc, message, hearing, chance);
    }
    for (int k = 0; k < rule->states; k++) {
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
        for (int k = 0; k < network->affine->rule->states; k++) {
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

static link_chances chances_of(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    const double p = c->failure, chosen = c->gossip ? 2.0 / problem->graph->arcs : 1,
                 up = chosen * (1 - p);
    if (!c->one_way)
        return (link_chances){.up = up, .together = c->gossip ? up : up * p};
    return (link_chances){.up = up, .together = c->gossip ? up * (1 - p) : 0, .alone = up * p};
}

static void add_link(gs_network_system *network, int32_t receiver, int32_t arc,
                     link_chances chances) {
    const gs_weights *weights = network->problem->weights;
    const int32_t sender = network->problem->graph->sender[arc],
                  back = chances.together > 0
                             ? gs_find_arc(network->problem->graph, sender, receiver)
                             : -1;
    if (back >= 0 && sender < receiver) /* it came with the other direction */
        return;
    const arc_at_hand arcs[] = {
        {.receiver = receiver, .sender = sender, .weight = gs_weight(weights, arc)},
        {.receiver = sender,
         .sender = receiver,
         .weight = back >= 0 ? gs_weight(weights, back) : 0,
         .first_row = (size_t)network->affine->rule->states}};
    const int count = back >= 0 ? 2 : 1;
    for (int k = 0; k < count; k++) {
        add_arc(network, &arcs[k], chances.up);
        add_jolt_of(network, &arcs[k], 1, chances.alone);
    }
    add_jolt_of(network, arcs, count, chances.together);
}

bool gs_set_network_step(gs_network_system *network, int64_t t) {
    const gs_graph *graph = network->problem->graph;
    const link_chances chances = chances_of(network->problem);
    set_time(network, t);
    gs_set_step(&network->linked, network->problem, network->config, t);
    gs_begin_system(&network->system);
    for (int32_t agent = 0; agent < graph->agents; agent++)
        set_agent(network, agent);
    for (int32_t agent = 0; is_open(network) && agent < graph->agents; agent++)
        for (int32_t arc = graph->first[agent]; arc < graph->first[agent + 1]; arc++)
            add_link(network, agent, arc, chances);
    return gs_finish_system(&network->system);
}
