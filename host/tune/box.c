#include "tune/box.h"

#include <math.h>

/* The distance kept from the theorem's boundaries: p >= 1/2 + MARGIN and 2q - p >= 1 + MARGIN. */
static const double MARGIN = 0.05;

enum { ALPHA_EXPONENT = 2, ETA_EXPONENT = 5 };

gs_box gs_box_of_axes(const gs_plan *plan, const gs_variant *variant) {
    /* A rank is a whole number, and moving the target would only move the goal. */
    const uint64_t untunable =
        plan->in_ranks |
        gs_parameters_of_target(&variant->layer, plan->points[variant->first_point].method);
    gs_box box = {0};
    for (int axis = 0; axis < variant->axis_count && box.dimensions < GS_MAX_DIMENSIONS; axis++) {
        const gs_key *key = &plan->keys.row[variant->axes[axis]];
        const gs_binding *binding = &variant->layer.binding[variant->axes[axis]];
        gs_side side = {key, INFINITY, -INFINITY};
        for (const gs_value *value = binding->values; value < binding->values + binding->count;
             value++)
            if (!value->text)
                side = (gs_side){key, fmin(side.low, value->real), fmax(side.high, value->real)};
        side.geometric = side.low > 0 && (binding->geometric || side.high > 100 * side.low);
        const int parameter = variant->axes[axis] - gs_first_parameter;
        if (key->flags & GS_STEPSIZE && side.low < side.high &&
            !(parameter >= 0 && untunable & GS_BIT(parameter)))
            box.side[box.dimensions++] = side;
    }
    return box;
}

/* A rate of at least 10 / T makes a schedule decay within the run, and eta's floor keeps the anchor
 * from being switched off in all but name. push_sum's eta must be summable. */
gs_box gs_box_of_schedules(const gs_plan *plan, const gs_settings *settings, bool anchored,
                           bool unconstrained) {
    const gs_key *alpha = &plan->keys.row[gs_key_index(&plan->keys, "alpha.scale")],
                 *eta = &plan->keys.row[gs_key_index(&plan->keys, "eta.scale")];
    const double slowest = fmin(0.1, 10 / (double)settings->iterations);
    const bool ratio = settings->method->traits->takes_ratio;
    gs_box box = {
        {{alpha, 1e-3, unconstrained && !ratio ? 2 : 0.99, true},
         {alpha + 1, unconstrained ? slowest / 100 : slowest, 10, true},
         {alpha + 2, unconstrained ? 0 : 0.5 + MARGIN, unconstrained ? 1.5 : 1 - MARGIN * anchored},
         {eta, ratio ? 1e-2 : 1e-4, ratio ? 1e3 : 0.99, true},
         {eta + 1, slowest, 10, true},
         {eta + 2, ratio ? 1.05 : 0,
          ratio           ? 3
          : unconstrained ? 2
                          : 1}},
        anchored ? 6 : 3,
        true,
        !unconstrained && !ratio};
    if (settings->method->traits->alpha == GS_STEPSIZE_CONSTANT) /* only the two scales */
        return (gs_box){.side = {box.side[0], box.side[3]}, .dimensions = 2, .of_schedules = true};
    return box;
}

double *gs_number_in(gs_settings *settings, const gs_side *side) {
    return (double *)((char *)settings + side->key->offset);
}

static double low_end(const gs_box *box, int k, const gs_settings *settings) {
    return box->within_theorem && k == ETA_EXPONENT ? (1 + MARGIN + settings->alpha.exponent) / 2
                                                    : box->side[k].low;
}

void gs_move_to(const gs_box *box, const double *u, gs_settings *settings) {
    for (int k = 0; k < box->dimensions; k++) {
        const gs_side *side = &box->side[k];
        const double low = low_end(box, k, settings);
        double *number = gs_number_in(settings, side);
        if (side->key->type == GS_NUMBER_OR_FORMULA)
            ((gs_parameter *)number)->formula = NULL;
        *number =
            side->geometric ? low * pow(side->high / low, u[k]) : low + (side->high - low) * u[k];
    }
}

void gs_locate_in(const gs_box *box, const gs_settings *settings, double *u) {
    gs_settings copy = *settings;
    for (int k = 0; k < box->dimensions; k++) {
        const gs_side *side = &box->side[k];
        const double value = *gs_number_in(&copy, side), low = low_end(box, k, &copy);
        u[k] = fmin(fmax(side->geometric ? log(value / low) / log(side->high / low)
                                         : (value - low) / (side->high - low),
                         0),
                    1);
        if (k == ALPHA_EXPONENT && box->within_theorem)
            copy.alpha.exponent = low + (side->high - low) * u[k];
    }
}
