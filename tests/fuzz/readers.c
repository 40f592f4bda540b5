/* Every reader of users' text. The first byte chooses one and its keys; the rest is the file.
 * A reader may refuse anything, but only as bad input, and it must say why. */
#include "cost/cost.h"
#include "input/decode.h"
#include "input/input.h"
#include "sweep/sweep.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static gs_data_file file_for(const char *path, int mode) {
    static const char *names[] = {"a", "2", "c"};
    static const double reals[] = {NAN, 2, NAN};
    return (gs_data_file){path,
                          NULL,
                          {mode % 4 == 3 ? 1 + mode / 4 % 3 : 0, reals, names},
                          mode % 4 == 2 ? mode / 4 % 2 : -1};
}

static bool read_graph(const char *path, int mode, gs_arena *arena, gs_context *context) {
    const gs_recipe recipe = {.kind = mode < 96 ? GS_FILE : GS_POSITIONS,
                              .format = mode < 48 ? GS_FORMAT_AUTO : mode / 4 % 12,
                              .weights = mode / 12 % 2 ? GS_FILE_WEIGHTS : GS_EQUAL,
                              .radius = mode < 112 ? 2 : 0,
                              .radius_km = mode < 112 ? 0 : 200,
                              .file = file_for(path, mode),
                              .time = {mode % 7 == 5, (const double[]){1}, (const char *[]){"1"}},
                              .window = mode % 2 * 2.5,
                              .directed = mode / 24 % 2,
                              .largest_component = true};
    gs_network network;
    return gs_read_network(&network, &recipe, arena, context);
}

static bool read_values(const char *path, int mode, gs_arena *arena, gs_context *context) {
    static const char *ids[] = {"1", "2", "a", "7"};
    static int32_t kept[] = {0, 1, 2};
    const gs_network network = {
        .graph.agents = 3, .listed = 4, .ids = mode / 16 % 2 ? ids : NULL, .place = kept};
    const gs_data_file file = file_for(path, mode % 16);
    gs_agent_table values;
    if (mode >= 32 && mode % 5 == 0)
        return gs_read_agent_data(&(gs_agent_data){0}, &file, &(gs_list){0}, &network, arena,
                                  context);
    if (mode >= 32)
        return gs_read_readings(&values, &file, &network, arena, context);
    return gs_read_initial(&values, &file, &network, mode % 3, arena, context);
}

/* Whatever is read must also be shared out and solved, or be refused. */
static bool read_samples(const char *path, int mode, gs_arena *arena, gs_context *context) {
    static const char *const labels[] = {NULL, "1", "c", NULL}, *const groups[] = {NULL, NULL,
                                                                                   "qid", "2"};
    const gs_network network = {.graph.agents = 2, .listed = 2};
    const gs_sample_file from = {.file = file_for(path, mode % 8),
                                 .label = labels[mode / 2 % 4],
                                 .group = groups[mode / 8],
                                 .has_two_labels = mode / 4 % 2};
    const gs_split split = {.kind = from.group ? GS_BY_GROUP : (gs_split_kind)(mode % 3),
                            .standardise = mode % 2};
    gs_dataset samples;
    gs_shares shares;
    gs_cost cost;
    return gs_read_samples(&samples, &from, arena, context) &&
           gs_share_out(&shares, &samples, &network, &split, arena, context) &&
           gs_make_cost(&cost, &shares, from.has_two_labels ? GS_LOGISTIC : GS_LEAST_SQUARES,
                        mode % 5 ? 0.1 : 0, arena, context);
}

static bool read_rule(const char *text, gs_arena *arena, gs_context *context) {
    gs_rule_file file;
    gs_names parameters = {0};
    const bool ok = gs_open_rule_file(&file, "rule", text, &parameters, arena, context) &&
                    gs_check_rule_file(&file, (gs_vocabulary){&parameters}, arena, context);
    gs_names_free(&parameters);
    return ok;
}

static bool read_toml(const char *text, int mode, gs_arena *arena, gs_context *context) {
    if (mode >= 2)
        return read_rule(mode == 2 ? text : gs_format(arena, "step = '''\n%s'''", text), arena,
                         context);
    gs_sweep *sweep = gs_sweep_parse("input", mode ? "" : text, context);
    const bool ok = sweep && (!mode || gs_sweep_assign(sweep, text, context));
    gs_sweep_free(sweep);
    return ok;
}

/* A count of millions is within the limits, and only slows the search down. GML, and the inside of
 * a .mat file, are other libraries' to parse. */
static bool is_worth_trying(const char *text, int choice) {
    for (const char *c = text; *c; c++)
        if (strtod(c, NULL) > 2e4 && strtod(c, NULL) <= 2e7)
            return false;
    return (choice >= 192 && choice < 224) ||
           !(strstr(text, "MATLAB") || (strstr(text, "graph") && !strstr(text, "<graphml")) ||
             (choice >= 48 && choice < 96 && choice / 4 % 12 == GS_GML));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const int file = size ? memfd_create("input", 0) : -1, choice = size ? data[0] : 0;
    if (file < 0 || write(file, data + 1, size - 1) != (ssize_t)size - 1)
        return 0;
    gs_arena arena = {0};
    gs_context context = {0};
    const char *path = gs_format(&arena, "/proc/self/fd/%d", file),
               *text = gs_read_text(path, 1 << 16, &arena, &context);
    bool ok = text && !is_worth_trying(text, choice);
    if (!ok && choice < 192)
        ok = choice < 128 ? read_graph(path, choice, &arena, &context)
                          : read_values(path, choice - 128, &arena, &context);
    else if (!ok && choice >= 224)
        ok = read_samples(path, choice - 224, &arena, &context);
    else if (!ok && text)
        ok = read_toml(text, choice % 4, &arena, &context);
    if (!ok && (context.status != GS_BAD_INPUT || !*context.error))
        abort();
    gs_arena_free(&arena);
    close(file);
    return 0;
}
