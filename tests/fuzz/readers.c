/* A libFuzzer target for the readers that the project wrote itself; scripts/fuzz runs it.
 * The first byte picks the reader. GML and GraphML are igraph's, which is fuzzed upstream. */
#include "graph/links.h"
#include "sweep/sweep.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static bool read_graph(const char *path, int mode, char *text, gs_arena *arena,
                       gs_context *context) {
    static const char *names[] = {"a", "b"};
    const gs_recipe recipe = {.kind = mode % 5 == 4 ? GS_POSITIONS : GS_FILE,
                              .format = mode % 5 % 4,
                              .file = path,
                              .radius = 2,
                              .directed = mode / 5 % 2,
                              .skip_rows = mode / 10 % 3 - 1,
                              .columns = {mode >= 30 ? 2 : 0, NULL, names}};
    gs_links links = {0};
    gs_network network;
    const bool theirs = strstr(text, "graph") || strstr(text, "<?xml");
    const bool ok =
        theirs || (gs_read_links(&links, &recipe, text, context) &&
                   gs_build_network(&network, &links, recipe.directed, path, arena, context));
    int32_t *label = ok && !theirs ? gs_new(arena, int32_t, (size_t)network.graph.agents) : NULL;
    if (label && gs_label_components(&network.graph, label) > 1)
        gs_keep_component(&network, label, 0, arena);
    gs_links_free(&links);
    return ok;
}

static bool read_values(int mode, const uint8_t *bytes, size_t size, gs_arena *arena,
                        gs_context *context) {
    static const char *ids[] = {"1", "2", "a", "7"};
    static int32_t kept[] = {0, 1, 2};
    const gs_network network = {
        .graph.agents = 3, .listed = 4, .ids = mode % 2 ? ids : NULL, .place = kept};
    gs_signal signal;
    const int file = memfd_create("values", 0);
    const char *path = gs_format(arena, "/proc/self/fd/%d", file);
    if (write(file, bytes, size) != (ssize_t)size)
        abort();
    const bool ok = mode / 2 % 2 ? gs_read_signal(&signal, path, &network, arena, context)
                                 : gs_read_initial(path, &network, arena, context) != NULL;
    close(file);
    return ok;
}

/* A count of millions is within the limits, and only slows the search down. */
static bool has_large_count(const char *text) {
    for (; *text; text++)
        if (strtod(text, NULL) > 2e4 && strtod(text, NULL) <= 2e7)
            return true;
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0)
        return 0;
    gs_arena arena = {0};
    gs_context context = {0};
    const int reader = data[0] / 64, mode = data[0] % 64;
    char *text = gs_decode("input", (const char *)data + 1, size - 1, &arena, &context);
    bool ok = text != NULL;
    if (ok && reader == 3 && !has_large_count(text)) {
        gs_sweep *sweep = gs_sweep_parse("input", mode % 2 ? "" : text, &context);
        ok = sweep && (mode % 2 == 0 || gs_sweep_assign(sweep, text, &context));
        gs_sweep_free(sweep);
    } else if (ok && !has_large_count(text)) {
        ok = reader == 2 ? read_values(mode, data + 1, size - 1, &arena, &context)
                         : read_graph("input", mode, text, &arena, &context);
    }
    if (!ok && (context.status != GS_BAD_INPUT || !*context.error))
        abort();
    gs_arena_free(&arena);
    return 0;
}
