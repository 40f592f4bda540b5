/* y_ij = h_ij Q(x_j) + n_ij over the links that are up, and aggregation over the air. */
#include "reference/channel.h"

#include "reference/compressors.h"

#include <string.h>

/* The messages that were sent at t. */
static double *messages_of(const gs_trajectory *trajectory, int64_t t) {
    const gs_problem *problem = trajectory->problem;
    const int64_t buffer = t % (problem->channel.delay + 1);
    return trajectory->messages + (size_t)buffer * gs_buffer_doubles(problem);
}

/* Where an agent's `send_if` lies among them. */
static size_t place_of_speaks(const gs_problem *problem, int32_t agent) {
    return (size_t)problem->graph->agents * (size_t)gs_node_count(problem) + (size_t)agent;
}

static double draw_noise(gs_channel_step *channel, uint64_t index) {
    const gs_channel *c = &channel->trajectory->problem->channel;
    return channel->std * gs_stream_variate(&channel->noise, c->noise_kind, index) + c->noise_mean;
}

/* Independent normals add up to a normal, so one draw stands for all of a receiver's links. */
static bool pools_noise(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    return c->noise_per == GS_PER_LINK && c->noise_kind == GS_GAUSSIAN && !gs_goes_by_link(problem);
}

/* Whether every link simply delivers its sender's one message. */
static bool has_plain_links(const gs_channel_step *channel) {
    const gs_problem *problem = channel->trajectory->problem;
    const gs_channel *c = &problem->channel;
    return gs_node_count(problem) == 1 && !gs_goes_by_link(problem) && c->failure == 0 &&
           c->fading == 0 && c->asleep == 0 && !c->gossip && channel->t >= c->delay &&
           (!gs_has_noise(c) || c->noise_per != GS_PER_LINK || pools_noise(problem));
}

gs_channel_step gs_open_channel(const gs_trajectory *trajectory, int64_t t) {
    const gs_problem *problem = trajectory->problem;
    const gs_channel *c = &problem->channel;
    const gs_snapshot snapshot = gs_snapshot_at(problem, t, trajectory->realization);
    const gs_graph *graph = snapshot.graph;
    gs_scratch *scratch = trajectory->scratch;
    gs_channel_step channel = {trajectory,
                               t,
                               snapshot,
                               gs_noise_at(problem, t),
                               0,
                               gs_open_stream(trajectory, t, GS_DRAW_ROUNDING),
                               gs_open_stream(trajectory, t, GS_DRAW_NOISE),
                               gs_open_stream(trajectory, t, GS_DRAW_LINK),
                               gs_open_stream(trajectory, t, GS_DRAW_FADE),
                               {gs_open_stream(trajectory, t, GS_DRAW_FADE_UP),
                                gs_open_stream(trajectory, t, GS_DRAW_FADE_DOWN)}};
    channel.plain = has_plain_links(&channel);
    channel.sent = messages_of(trajectory, t);
    channel.arriving = messages_of(trajectory, t < c->delay ? 0 : t - c->delay);
    gs_stream sleep = gs_open_stream(trajectory, t, GS_DRAW_SLEEP),
              gossip = gs_open_stream(trajectory, t, GS_DRAW_GOSSIP);
    for (int32_t i = 0; i < graph->agents; i++)
        scratch->asleep[i] = c->asleep > 0 && gs_stream_uniform(&sleep, i) < c->asleep;
    if (gs_has_noise(c) && c->noise_per == GS_PER_SENDER)
        for (int32_t node = 0; node < graph->agents * gs_node_count(problem); node++)
            scratch->noise[node] = draw_noise(&channel, node);
    if (c->gossip) {
        channel.gossip = (int32_t)((uint64_t)gs_stream_word(&gossip, 0) * (graph->arcs / 2) >> 32);
        if (scratch->numbered != graph)
            gs_number_links(scratch->numbered = graph, scratch->link);
    }
    return channel;
}

static double clamp(double x, double low, double high) {
    return x < low ? low : x > high ? high : x;
}

/* A message that stays unsent raises no flag. */
static double quantize(gs_channel_step *channel, double x, int32_t node, bool speaks) {
    const gs_channel *c = &channel->trajectory->problem->channel;
    const double slack = GS_SATURATION_SLACK * (c->high - c->low), spacing = gs_level_spacing(c);
    if (speaks && !(x >= c->low - slack && x <= c->high + slack))
        *channel->trajectory->saturated = 1;
    if (speaks && isnan(x))
        *channel->trajectory->sent_nan = 1;
    const double lift =
        c->nearest ? 0.5 + ldexp(GS_TIE, c->bits) : gs_stream_uniform(&channel->rounding, node);
    return c->low + spacing * floor((clamp(x, c->low, c->high) - c->low) / spacing + lift);
}

/* Under gossip, only the two ends of the chosen link are on the air. */
static bool is_on_the_air(const gs_channel_step *channel, int32_t agent) {
    const gs_scratch *scratch = channel->trajectory->scratch;
    const gs_graph *graph = channel->snapshot.graph;
    bool has_turn = !channel->trajectory->problem->channel.gossip;
    for (int32_t arc = graph->first[agent]; !has_turn && arc < graph->first[agent + 1]; arc++)
        has_turn = scratch->link[arc] == channel->gossip;
    return has_turn && !scratch->asleep[agent];
}

void gs_broadcast(gs_channel_step *channel, int32_t agent, const double *values) {
    const gs_problem *problem = channel->trajectory->problem;
    const gs_channel *c = &problem->channel;
    const int nodes = gs_node_count(problem);
    const bool speaks = !gs_may_stay_silent(problem) || values[nodes] != 0;
    double *sent = channel->sent + agent * nodes;
    if (gs_may_stay_silent(problem)) {
        channel->sent[place_of_speaks(problem, agent)] = values[nodes];
        *channel->trajectory->broadcasts += speaks && is_on_the_air(channel, agent);
    }
    for (int m = 0; m < nodes; m++)
        sent[m] = c->bits                ? quantize(channel, values[m], agent * nodes + m, speaks)
                  : c->air_amplitude > 0 ? clamp(values[m], -c->air_amplitude, c->air_amplitude)
                                         : values[m];
    if (c->compressor.kind != GS_UNCOMPRESSED)
        gs_reference_compress(channel->trajectory, &channel->rounding, agent, sent);
}

static gs_energies receive_over_the_air(gs_channel_step *channel, int32_t i,
                                        gs_agent_values *values) {
    const gs_problem *problem = channel->trajectory->problem;
    const gs_graph *graph = channel->snapshot.graph;
    const double r = problem->channel.air_amplitude,
                 floor_power = pow(problem->channel.air_noise_std, 2);
    const int nodes = gs_node_count(problem), messages = gs_message_count(problem);
    gs_energies of_first = {0, 0};
    for (int m = 0; m < nodes; m++) {
        double excess[2];
        for (int side = 0; side < 2; side++) {
            double power = floor_power;
            for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
                power += gs_weight(channel->snapshot.weights, arc) *
                         (1 + channel->sent[graph->sender[arc] * nodes + m] / (side ? -r : r)) / 2;
            excess[side] =
                power * gs_stream_exponential(&channel->air[side], i * nodes + m) - floor_power;
        }
        values->heard[m] = (excess[0] - excess[1]) * r;
        if (m % messages == 0) {
            of_first = (gs_energies){excess[0], excess[1]};
            values->load[m / messages] = excess[0] + excess[1];
        }
    }
    return of_first;
}

/* `was_down` is the link's memory of a burst, which goes on whether or not the link is used. */
static bool has_failed(gs_channel_step *channel, uint64_t address, double *was_down) {
    const gs_channel *c = &channel->trajectory->problem->channel;
    if (c->failure == 0)
        return false;
    const double draw =
        gs_stream_uniform(&channel->links, address / 2 * 4 + (c->one_way ? address % 2 : 0));
    if (c->burst == 0)
        return draw < c->failure;
    *was_down = draw < (channel->t ? gs_burst_chance(c, *was_down != 0) : c->failure);
    return *was_down != 0;
}

/* Whether an arc delivers; if so, `y` gets what. */
static bool deliver(gs_channel_step *channel, int32_t i, int32_t arc, double *y) {
    const gs_trajectory *trajectory = channel->trajectory;
    const gs_problem *problem = trajectory->problem;
    const gs_channel *c = &problem->channel;
    const gs_scratch *scratch = trajectory->scratch;
    const gs_graph *graph = channel->snapshot.graph;
    const int32_t j = graph->sender[arc], nodes = gs_node_count(problem);
    const bool own_noise = gs_has_noise(c) && c->noise_per == GS_PER_LINK && !pools_noise(problem);
    const uint32_t address =
        c->failure > 0 || c->fading > 0 || own_noise ? gs_link_address(graph, i, arc) : 0;
    const int32_t kept = problem->sequence.count ? gs_find_arc(problem->graph, i, j) : arc;
    double *memory =
        trajectory->link_memory + (c->hold || c->burst > 0 ? (size_t)kept * (2 + nodes) : 0);
    const bool spoke =
        !gs_may_stay_silent(problem) || channel->arriving[place_of_speaks(problem, j)] != 0;
    const bool up = !has_failed(channel, address, memory) && channel->t >= c->delay && spoke &&
                    !scratch->asleep[i] && !scratch->asleep[j] &&
                    (!c->gossip || scratch->link[arc] == channel->gossip);
    for (int m = 0; m < nodes && up; m++) {
        const uint32_t index = gs_noise_address(address, arc, nodes, m);
        y[m] = channel->arriving[j * nodes + m];
        if (c->fading > 0)
            y[m] *= 1 + c->fading * (m ? gs_stream_variate(&channel->fades, GS_GAUSSIAN, index)
                                       : gs_stream_variate(&channel->links, GS_GAUSSIAN,
                                                           address / 2 * 4ULL + 2 + address % 2));
        y[m] += own_noise ? draw_noise(channel, index) : scratch->noise[j * nodes + m];
    }
    if (!c->hold)
        return up;
    memory[1] = memory[1] != 0 || up;
    memcpy(up ? memory + 2 : y, up ? y : memory + 2, (size_t)nodes * sizeof *y);
    return memory[1] != 0;
}

/* Lists what an agent's links delivered, and returns how many did. */
static int32_t list_deliveries(gs_channel_step *channel, int32_t agent, gs_delivered *links) {
    const gs_graph graph = *channel->snapshot.graph;
    const gs_weights weights = *channel->snapshot.weights;
    const double *arriving = channel->arriving, *noise = channel->trajectory->scratch->noise;
    gs_delivered *link = links;
    if (channel->plain)
        for (int32_t arc = graph.first[agent]; arc < graph.first[agent + 1]; arc++, link++) {
            link->weight = gs_weight(&weights, arc);
            link->y[0] = arriving[graph.sender[arc]] + noise[graph.sender[arc]];
        }
    else
        for (int32_t arc = graph.first[agent]; arc < graph.first[agent + 1]; arc++) {
            link->weight = gs_weight(&weights, arc);
            link += deliver(channel, agent, arc, link->y) && link->weight != 0;
        }
    return (int32_t)(link - links);
}

static double sum_of_squared_weights(const gs_agent_values *values) {
    double squares = 0;
    for (int32_t k = 0; k < values->link_count; k++)
        squares += values->links[k].weight * values->links[k].weight;
    return squares;
}

gs_energies gs_receive(gs_channel_step *channel, int32_t agent) {
    const gs_problem *problem = channel->trajectory->problem;
    const gs_channel *c = &problem->channel;
    const int nodes = gs_node_count(problem);
    gs_agent_values *values = &channel->trajectory->scratch->values;
    const gs_delivered *links = values->links;
    double *noise = channel->trajectory->scratch->reception;
    values->sent = channel->sent + agent * nodes;
    values->spoke =
        gs_may_stay_silent(problem) ? channel->sent[place_of_speaks(problem, agent)] : 1;
    values->link_count = 0;
    if (c->air_amplitude > 0)
        return receive_over_the_air(channel, agent, values);
    values->link_count = list_deliveries(channel, agent, values->links);
    const bool summed = problem->rule || c->noise_mean != 0;
    double load = 0;
    for (int32_t k = 0; summed && k < values->link_count; k++)
        load += links[k].weight;
    for (int32_t coordinate = 0; coordinate < problem->dimension; coordinate++)
        values->load[coordinate] = load;
    for (int m = 0; m < nodes; m++) {
        const int32_t node = agent * nodes + m;
        if (gs_has_noise(c) && c->noise_per == GS_PER_AGENT)
            noise[m] = draw_noise(channel, node);
        else if (gs_has_noise(c) && pools_noise(problem))
            noise[m] = channel->std * sqrt(sum_of_squared_weights(values)) *
                           gs_stream_variate(&channel->noise, GS_GAUSSIAN, node) +
                       c->noise_mean * load;
        double heard = 0;
        for (int32_t k = 0; summed && k < values->link_count; k++)
            heard += links[k].weight * links[k].y[m];
        values->heard[m] = heard + noise[m];
    }
    return (gs_energies){0, 0};
}
