#include "base/base.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

const char *gs_version(void) {
    return GS_VERSION;
}

/* Messages quote users' files, which must not be able to steer a terminal. */
static void format_line(char *line, size_t size, const char *format, va_list arguments) {
    vsnprintf(line, size, format, arguments);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
}

void gs_set_error(gs_context *context, gs_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_line(context->error, sizeof context->error, format, arguments);
    va_end(arguments);
    context->status = status;
}

void gs_prefix_error(gs_context *context, const char *format, ...) {
    const gs_context before = *context;
    char prefix[sizeof context->error];
    va_list arguments;
    va_start(arguments, format);
    format_line(prefix, sizeof prefix, format, arguments);
    va_end(arguments);
    if (snprintf(context->error, sizeof context->error, "%s: %s", prefix, before.error) < 0)
        *context = before;
}

void gs_add_error_line(gs_context *context, const char *format, ...) {
    const size_t used = strlen(context->error);
    if (used + 2 >= sizeof context->error)
        return;
    context->error[used] = '\n';
    va_list arguments;
    va_start(arguments, format);
    format_line(context->error + used + 1, sizeof context->error - used - 1, format, arguments);
    va_end(arguments);
}

locale_t gs_use_c_locale(void) {
    return uselocale(
        newlocale(LC_ALL_MASK, "C", (locale_t)0)); /* which is static: nothing to free */
}

void gs_note(gs_context *context, const char *format, ...) {
    if (!context->note)
        return;
    char line[sizeof context->error];
    va_list arguments;
    va_start(arguments, format);
    format_line(line, sizeof line, format, arguments);
    va_end(arguments);
    context->note(line, context->user);
}

double gs_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
