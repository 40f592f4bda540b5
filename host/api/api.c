/* The public functions that need a plan or return text. Each runs in the C locale. */
#include "engine/run.h"
#include "report/verdict.h"
#include "tune/tune.h"

#include <stdlib.h>

static const gs_options DEFAULTS = {0};

typedef struct {
    locale_t callers;
    gs_plan plan;
    char *text;
    size_t size;
    FILE *out;
} call;

/* `sweep` may be NULL. End the call whether or not this succeeds. */
static bool begin(call *it, const gs_sweep *sweep, gs_context *context) {
    *it = (call){gs_use_c_locale()};
    context->status = GS_OK;
    it->out = open_memstream(&it->text, &it->size);
    return it->out ? !sweep || gs_make_plan(&it->plan, sweep, context) : gs_no_memory(context);
}

/* Returns what was written, if all is well. */
static char *end(call *it, bool ok) {
    if (it->out)
        fclose(it->out);
    gs_plan_free(&it->plan);
    uselocale(it->callers);
    if (!ok)
        free(it->text);
    return ok ? it->text : NULL;
}

static bool end_without_text(call *it, bool ok) {
    free(end(it, ok));
    return ok;
}

bool gs_run(const gs_sweep *sweep, const gs_options *options, gs_context *context) {
    call it;
    const bool ok = begin(&it, sweep, context) &&
                    gs_run_plan(&it.plan, options ? options : &DEFAULTS, NULL, context);
    return end_without_text(&it, ok);
}

bool gs_run_theory(const gs_sweep *sweep, const gs_options *options, gs_context *context) {
    call it;
    const bool ok = begin(&it, sweep, context) &&
                    gs_check_options(options ? options : &DEFAULTS, context) &&
                    gs_predict_plan(&it.plan, options ? options : &DEFAULTS, context);
    return end_without_text(&it, ok);
}

bool gs_redraw(const char *folder, const char *const *settings, gs_context *context) {
    call it;
    int count = 0;
    while (settings && settings[count])
        count++;
    const bool ok = begin(&it, NULL, context) && gs_draw_again(folder, settings, count, context);
    return end_without_text(&it, ok);
}

char *gs_check(const gs_sweep *sweep, gs_context *context) {
    call it;
    const bool ok = begin(&it, sweep, context);
    if (ok)
        gs_describe_plan(&it.plan, it.out, context);
    return end(&it, ok);
}

char *gs_tune(const gs_sweep *sweep, const gs_options *options, const char *objective,
              bool unconstrained, gs_context *context) {
    call it;
    const bool ok =
        begin(&it, sweep, context) && gs_tune_plan(&it.plan, options ? options : &DEFAULTS,
                                                   objective, unconstrained, it.out, context);
    return end(&it, ok);
}

char *gs_outcome(const char *folder, gs_context *context) {
    call it;
    const bool ok = begin(&it, NULL, context) && gs_write_outcome(folder, it.out, context);
    return end(&it, ok);
}

void gs_text_free(char *text) {
    free(text);
}
