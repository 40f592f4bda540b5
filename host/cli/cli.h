/* The command: the only code that prints or exits. */
#ifndef GS_CLI_H
#define GS_CLI_H

#include "engine/run.h"

typedef struct gs_invocation gs_invocation;

typedef struct {
    const char *name;
    bool plans; /* its operand is a sweep file */
    const char *operands;
    const char *accepts; /* the letters of its options; see options.c */
    bool (*run)(const gs_invocation *call, const gs_plan *plan, gs_context *context);
} gs_command;

struct gs_invocation {
    const gs_command *command;
    gs_options options;
    const char **operands, **assignments;
    int operand_count, assignment_count;
    const char *objective;
    bool quiet, json, unconstrained, help, version;
    const gs_remote *remote;
    gs_arena arena;
};

bool gs_parse_arguments(gs_invocation *call, int count, char **arguments, gs_context *context);
void gs_print_help(FILE *out);
/* Loads the sweep file and applies every --set. */
gs_sweep *gs_load_invoked(const gs_invocation *call, gs_context *context);
/* Runs a parsed command. */
bool gs_invoke(gs_invocation *call, gs_context *context);
/* Prints the context's error, if any, and returns the exit status. */
int gs_conclude(bool ok, const gs_context *context);

/* Standard error: notes, the progress bar, and the reaction to SIGINT and SIGTERM. */
void gs_attach_terminal(gs_invocation *call, gs_context *context);

#define GS_COMMAND(name)                                                                           \
    bool name(const gs_invocation *call, const gs_plan *plan, gs_context *context)
GS_COMMAND(gs_command_run);
GS_COMMAND(gs_command_theory);
GS_COMMAND(gs_command_check);
GS_COMMAND(gs_command_report);
GS_COMMAND(gs_command_merge);
GS_COMMAND(gs_command_devices);
GS_COMMAND(gs_command_methods);
GS_COMMAND(gs_command_tune);
GS_COMMAND(gs_command_verify);
GS_COMMAND(gs_command_bench);

#endif
