/* Theory for a range of a plan's points. */
#ifndef GS_FORECASTS_H
#define GS_FORECASTS_H

#include "sweep/plan.h"
#include "theory/moments.h"

/* Returns, for each configuration of points [first, end), its moments at the recorded times, or
 * NULL where it has none. With `cheap`, only where theory costs little beside the simulation.
 * Returns NULL if memory runs out. */
const gs_moments **gs_forecast_points(const gs_plan *plan, int32_t first, int32_t end, bool cheap,
                                      int threads, gs_arena *arena);

#endif
