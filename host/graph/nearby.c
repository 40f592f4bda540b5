/* Links by distance, through a grid of cells no narrower than the radius. */
#include "graph/links.h"

#include <math.h>

typedef struct {
    double corner[2], width;
    int32_t side[2];
    int32_t *head, *next; /* each cell's chain of agents, plus one */
} grid;

static int32_t cell_along(const grid *cells, const double *point, int axis) {
    return (int32_t)fmin((point[axis] - cells->corner[axis]) / cells->width, cells->side[axis] - 1);
}

static bool link_to_cell(gs_links *links, const grid *cells, const double (*point)[3], int32_t i,
                         size_t cell, double reach, gs_context *context) {
    for (int32_t j = cells->head[cell] - 1; j >= 0; j = cells->next[j] - 1) {
        const double x = point[i][0] - point[j][0], y = point[i][1] - point[j][1];
        const double z = point[i][2] - point[j][2];
        if (x * x + y * y + z * z <= reach * reach && !gs_add_link(links, j, i, NAN, context))
            return false;
    }
    return true;
}

bool gs_link_nearby(gs_links *links, const double (*point)[3], double radius, gs_context *context) {
    grid cells = {.corner = {INFINITY, INFINITY}};
    double far[2] = {-INFINITY, -INFINITY}, largest = radius;
    for (int32_t i = 0; i < links->agents; i++)
        for (int axis = 0; axis < 2; axis++) {
            cells.corner[axis] = fmin(cells.corner[axis], point[i][axis]);
            far[axis] = fmax(far[axis], point[i][axis]);
            largest = fmax(largest, fabs(point[i][axis]));
        }
    /* A pair at exactly the radius in decimal stays linked however its coordinates round. */
    const double reach = radius + 1e-14 * largest;
    const double span = fmax(far[0] - cells.corner[0], far[1] - cells.corner[1]);
    cells.width = fmax(1.000001 * reach, span / sqrt(links->agents));
    for (int axis = 0; axis < 2; axis++)
        cells.side[axis] = (int32_t)((far[axis] - cells.corner[axis]) / cells.width) + 1;
    cells.head = gs_new(&links->arena, int32_t, (size_t)cells.side[0] * (size_t)cells.side[1]);
    cells.next = gs_new(&links->arena, int32_t, (size_t)links->agents);
    if (links->arena.failed)
        return gs_no_memory(context);
    for (int32_t i = 0; i < links->agents; i++) {
        const int32_t x = cell_along(&cells, point[i], 0), y = cell_along(&cells, point[i], 1);
        for (int32_t row = GS_MAX(y - 1, 0); row <= GS_MIN(y + 1, cells.side[1] - 1); row++)
            for (int32_t column = GS_MAX(x - 1, 0); column <= GS_MIN(x + 1, cells.side[0] - 1);
                 column++)
                if (!link_to_cell(links, &cells, point, i, (size_t)row * cells.side[0] + column,
                                  reach, context))
                    return false;
        int32_t *head = &cells.head[(size_t)y * cells.side[0] + x];
        cells.next[i] = *head;
        *head = i + 1;
    }
    return true;
}
