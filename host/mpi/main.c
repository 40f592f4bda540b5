/* gpusweep-mpi: rank 0 is the ordinary command, and every other rank is one more worker. */
#include "base/machine.h"
#include "cli/cli.h"

#include "mpi/link.h"
#include "reference/reference.h"

#include <mpi.h>

#include <signal.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Ranks on one machine divide its cores and its GPUs. */
static void share_machine(gs_invocation *call, bool leads) {
    MPI_Comm machine = NULL;
    int rank = 0, ranks = 1;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &rank);
    MPI_Comm_size(machine, &ranks);
    MPI_Comm_free(&machine);
    gs_options *options = &call->options, every = *options;
    if (!options->threads)
        options->threads =
            (int)GS_MAX(1, GS_MIN(gs_core_count(), sysconf(_SC_NPROCESSORS_ONLN) / ranks));
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    if (leads && !every.threads && !call->quiet && call->command && call->command->plans &&
        2L * ranks * options->threads <= cores)
        fprintf(stderr,
                "note: %d rank%s of %d thread%s use only part of this machine's %ld cores; start "
                "more ranks, or give mpirun --bind-to none\n",
                ranks, gs_plural(ranks), options->threads, gs_plural(options->threads), cores);
    gs_devices gpus;
    gs_context absent = {0};
    every.backend = "cuda";
    every.devices = options->devices ? options->devices : "all";
    const bool may_use_gpu =
        !options->backend || !strcmp(options->backend, "auto") || !strcmp(options->backend, "cuda");
    if (may_use_gpu && gs_choose_devices(&gpus, &every, &absent))
        options->devices = gs_format(&call->arena, "%d", gpus.device[rank % gpus.count].variant);
}

static int lead(gs_invocation *call, bool parsed, int ranks, gs_context *context) {
    gs_server server = {.working = ranks - 1};
    const gs_remote remote = {gs_serve_ranks, &server, ranks};
    call->remote = &remote;
    const int status = gs_conclude(parsed && gs_invoke(call, context), context);
    call->remote = NULL;
    for (gs_context late = {0}; gs_serve_ranks(&server, NULL, &late);)
        nanosleep(&(struct timespec){0, 1000000}, NULL);
    return status;
}

static void follow(const gs_invocation *call, bool parsed, gs_context *context) {
    signal(SIGINT, SIG_IGN); /* rank 0 says when to stop, once checkpoints can be kept */
    signal(SIGTERM, SIG_IGN);
    const bool runs = parsed && call->command && call->command->run == gs_command_run;
    gs_sweep *sweep = runs ? gs_load_invoked(call, context) : NULL;
    gs_plan plan = {0};
    gs_devices devices;
    if (sweep && gs_make_plan(&plan, sweep, context) &&
        gs_choose_devices(&devices, &call->options, context)) {
        gs_client client = {
            .plan = &plan,
            .standby = devices.standby,
            .fingerprint = gs_plan_digest(&plan, devices.device->backend == &gs_reference_backend)};
        const gs_job_source source = gs_client_source(&client);
        gs_work(&plan, devices.device, devices.standby, &source, &call->options, context);
    }
    gs_client_leave(context);
    gs_plan_free(&plan);
    gs_sweep_free(sweep);
}

int main(int count, char **arguments) {
    int threading = 0, rank = 0, ranks = 1, status = 0;
    MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    gs_invocation call = {0};
    gs_context context = {0};
    const bool parsed = gs_parse_arguments(&call, count, arguments, &context);
    share_machine(&call, rank == 0);
    if (rank == 0)
        status = lead(&call, parsed, ranks, &context);
    else
        follow(&call, parsed, &context);
    gs_arena_free(&call.arena);
    MPI_Finalize();
    return status;
}
