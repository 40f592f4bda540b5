/* The command line. */
#include "cli/cli.h"
#include "input/table.h"
#include "tune/tune.h"

#include <getopt.h>
#include <string.h>

static const gs_command COMMANDS[] = {
    {"", true, "SWEEP.toml", "sqobtdriFhcBSk", gs_command_run},
    {"check", true, "SWEEP.toml", "sqobtdriFhcBSk", gs_command_check},
    {"theory", true, "SWEEP.toml", "sqotF", gs_command_theory},
    {"tune", true, "SWEEP.toml", "sqobtdriFOuSk", gs_command_tune},
    {"verify", true, "SWEEP.toml", "sqtdirBSkj", gs_command_verify},
    {"bench", true, "SWEEP.toml", "sqtdijSk", gs_command_bench},
    {"report", false, "DIR", "sq", gs_command_report},
    {"merge", false, "OUT DIR...", "qtF", gs_command_merge},
    {"methods", false, "[NAME]", "", gs_command_methods},
    {"devices", false, "", "t", gs_command_devices}};

static const struct option OPTIONS[] = {
    {"out", 1, NULL, 'o'},         {"set", 1, NULL, 's'},
    {"backend", 1, NULL, 'b'},     {"threads", 1, NULL, 't'},
    {"devices", 1, NULL, 'd'},     {"route", 1, NULL, 'r'},
    {"isa", 1, NULL, 'i'},         {"shard", 1, NULL, 'h'},
    {"batch", 1, NULL, 'B'},       {"checkpoint", 1, NULL, 'c'},
    {"objective", 1, NULL, 'O'},   {"unconstrained", 0, NULL, 'u'},
    {"no-figures", 0, NULL, 'F'},  {"json", 0, NULL, 'j'},
    {"quiet", 0, NULL, 'q'},       {"specialise", 1, NULL, 'S'},
    {"keep-source", 1, NULL, 'k'}, {"help", 0, NULL, 'H'},
    {"version", 0, NULL, 'V'},     {NULL, 0, NULL, 0}};

void gs_print_help(FILE *out) {
    fputs("Usage: gpusweep SWEEP.toml [OPTION]...     run a sweep, or continue it\n"
          "       gpusweep check SWEEP.toml           validate it, and say which conditions hold\n"
          "       gpusweep theory SWEEP.toml          the same tables and maps, without sampling\n"
          "       gpusweep tune SWEEP.toml            find its best stepsizes and parameters\n"
          "       gpusweep verify SWEEP.toml          compare every backend on a slice of it\n"
          "       gpusweep bench SWEEP.toml           time every backend on a slice of it\n"
          "       gpusweep report DIR                 redraw the figures; --set takes [figures]\n"
          "       gpusweep merge OUT DIR...           join the shards of a job array\n"
          "       gpusweep methods [NAME]             list the methods, or print one's rule file\n"
          "       gpusweep devices                    list the processor and the GPUs\n"
          "Sweep stepsizes for average consensus over noisy links.\n\n"
          "  --out DIR             the results folder (default results/<the file's stem>)\n"
          "  --set KEY=VALUE       set a key; an empty VALUE removes a key or a table\n"
          "  --backend NAME        auto (default), cuda, cpu or reference\n"
          "  --threads N           CPU threads (default: one for each core)\n"
          "  --devices LIST        GPUs, as 0,2 or all (default: the first)\n"
          "  --route NAME          on a GPU: auto (default), fused or sparse\n"
          "  --isa NAME            on the CPU: auto (default), avx512, avx2 or portable\n"
          "  --specialise WHEN     compile for the channel and graph: auto, always or never\n"
          "  --keep-source DIR     write the generated source and PTX there\n"
          "  --shard I/N            run only part I (from 0) of N\n"
          "  --batch N             about the most trajectories in a batch\n"
          "  --checkpoint SECONDS  between checkpoints of a long batch (default 45)\n"
          "  --objective NAME      tune: anytime (default), final or rate\n"
          "  --unconstrained       tune: also search outside the theorem's region\n"
          "  --json                verify, bench: print a report in JSON\n"
          "  --no-figures          write neither figures/ nor report.html\n"
          "  --quiet               print only errors, warnings and what was asked for\n"
          "  -h, --help            show this help\n"
          "  --version             show the version\n\n"
          "Exit status: 0 done, 2 bad input, 1 any other failure, 130 interrupted.\n"
          "The keys of a sweep file are in docs/sweep-file.md, and rules in docs/rules.md.\n",
          out);
}

static bool read_count(const char *text, int low, int *count) {
    int64_t value = 0;
    const bool ok = gs_parse_integer(text, &value) && value >= low && value <= INT32_MAX;
    *count = (int)value;
    return ok;
}

static bool take_option(gs_invocation *call, int letter, const char *value) {
    gs_options *options = &call->options;
    switch (letter) {
    case 'o':
        options->out = value;
        return *value;
    case 's':
        call->assignments[call->assignment_count++] = value;
        break;
    case 'b':
        options->backend = value;
        break;
    case 'd':
        options->devices = value;
        break;
    case 'r':
        options->route = value;
        break;
    case 'i':
        options->isa = value;
        break;
    case 'S':
        options->specialise = value;
        break;
    case 'k':
        options->keep_source = value;
        return *value;
    case 'O':
        call->objective = value;
        return gs_is_objective(value);
    case 't':
        return read_count(value, 1, &options->threads);
    case 'B':
        return read_count(value, 1, &options->batch);
    case 'c':
        return gs_parse_real(value, &options->checkpoint) && options->checkpoint > 0;
    case 'h':
        return strchr(value, '/') && read_count(strchr(value, '/') + 1, 1, &options->shards) &&
               read_count(gs_format(&call->arena, "%.*s", (int)strcspn(value, "/"), value), 0,
                          &options->shard);
    case 'u':
        call->unconstrained = true;
        break;
    case 'F':
        options->no_figures = true;
        break;
    case 'j':
        call->json = true;
        break;
    case 'q':
        call->quiet = true;
        break;
    default:
        call->version = true;
    }
    return true;
}

static bool refuse_option(const char *argument, bool lacks_value, gs_context *context) {
    gs_nearest near = {argument + strspn(argument, "-")};
    if (lacks_value)
        return gs_refuse(context, "%s needs a value; see gpusweep --help", argument);
    for (const struct option *option = OPTIONS; option->name; option++)
        gs_consider(&near, option->name);
    return near.name
               ? gs_refuse(context, "unknown option %s; did you mean --%s? See gpusweep --help",
                           argument, near.name)
               : gs_refuse(context, "unknown option %s; see gpusweep --help", argument);
}

static bool choose_command(gs_invocation *call, const char *used, gs_context *context) {
    call->command = COMMANDS;
    for (size_t k = 1; k < GS_COUNT(COMMANDS) && call->operand_count; k++) {
        gs_nearest near = {call->operands[0]};
        gs_consider(&near, COMMANDS[k].name);
        if (!strcmp(call->operands[0], COMMANDS[k].name)) {
            call->command = &COMMANDS[k];
            call->operands++;
            call->operand_count--;
            break;
        }
        if (near.name && near.distance <= 1 && call->operand_count > 1)
            return gs_refuse(context, "unknown command %s; did you mean %s?", call->operands[0],
                             COMMANDS[k].name);
    }
    const gs_command *command = call->command;
    const bool many = strstr(command->operands, "...") != NULL;
    if (many ? call->operand_count < 2
             : call->operand_count != (*command->operands != '\0') &&
                   (*command->operands != '[' || call->operand_count))
        return gs_refuse(context, "usage: gpusweep %s%s%s [OPTION]...; see gpusweep --help",
                         command->name, *command->name ? " " : "", command->operands);
    for (const struct option *option = OPTIONS; option->name; option++)
        if (strchr(used, option->val) && !strchr(command->accepts, option->val))
            return gs_refuse(context, "--%s does not apply to `gpusweep %s`; leave it out",
                             option->name, *command->name ? command->name : "SWEEP.toml");
    return gs_check_options(&call->options, context);
}

bool gs_parse_arguments(gs_invocation *call, int count, char **arguments, gs_context *context) {
    char *used = gs_new(&call->arena, char, (size_t)count + 1);
    call->operands = gs_new(&call->arena, const char *, (size_t)count);
    call->assignments = gs_new(&call->arena, const char *, (size_t)count);
    if (call->arena.failed)
        return gs_no_memory(context);
    for (int letter, index = -1;
         (letter = getopt_long(count, arguments, "-:h", OPTIONS, &index)) != -1; index = -1) {
        if (letter == '?' || letter == ':')
            return refuse_option(arguments[GS_MAX(optind - 1, 1)], letter == ':', context);
        if (letter == 1)
            call->operands[call->operand_count++] = optarg;
        else if (index < 0 || letter == 'H')
            call->help = true;
        else if (take_option(call, letter, optarg))
            used[strlen(used)] = (char)letter;
        else
            return gs_refuse(context, "--%s cannot be \"%s\"; see gpusweep --help",
                             OPTIONS[index].name, optarg);
    }
    while (optind < count)
        call->operands[call->operand_count++] = arguments[optind++];
    return call->help || call->version || choose_command(call, used, context);
}
