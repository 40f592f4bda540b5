#include "engine/devices.h"

#include "base/machine.h"
#include "base/modules.h"
#include "compile/nvidia.h"
#include "cpu/cpu.h"
#include "cuda/module.h"
#include "cuda_build.h"
#include "reference/reference.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum { AUTO, CUDA, CPU, REFERENCE } backend_choice;

static const char *const BACKENDS[] = {"auto", "cuda", "cpu", "reference"};
static const char *const ROUTES[] = {"auto", "fused", "sparse"};

static const char *const SPECIALISING[] = {"auto", "always", "never"};

static int index_in(const char *name, const char *const *names, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (!strcmp(name ? name : names[0], names[k]))
            return (int)k;
    return -1;
}

static bool is_auto(const char *name) {
    return !name || !strcmp(name, "auto");
}

bool gs_check_options(const gs_options *options, gs_context *context) {
    const char *list = options->devices;
    if (index_in(options->backend, BACKENDS, GS_COUNT(BACKENDS)) < 0)
        return gs_refuse(context, "--backend %s: unknown; choose auto, cuda, cpu or reference",
                         options->backend);
    if (index_in(options->route, ROUTES, GS_COUNT(ROUTES)) < 0)
        return gs_refuse(context, "--route %s: unknown; choose auto, fused or sparse",
                         options->route);
    if (index_in(options->specialise, SPECIALISING, GS_COUNT(SPECIALISING)) < 0)
        return gs_refuse(context, "--specialise %s: unknown; choose auto, always or never",
                         options->specialise);
    if (!is_auto(options->isa) && index_in(options->isa, gs_isa_names, GS_ISAS) < 0)
        return gs_refuse(context, "--isa %s: unknown; choose auto, avx512, avx2 or portable",
                         options->isa);
    if (list && strcmp(list, "all") != 0 &&
        (!*list || list[strspn(list, "0123456789,")] || *list == ',' || strstr(list, ",,")))
        return gs_refuse(context, "--devices %s: write \"all\", or numbers as in 0,2", list);
    if (options->threads < 0 || options->threads > 4096 || options->batch < 0)
        return gs_refuse(context, "--threads must be from 1 to 4096, and --batch positive");
    if (options->shards < 0 || options->shard < 0 || options->shard >= GS_MAX(options->shards, 1))
        return gs_refuse(context, "--shard %d/%d: shards count from 0, so write I/N with I below N",
                         options->shard, options->shards);
    return true;
}

int gs_thread_count(const gs_options *options) {
    return options->threads ? options->threads : gs_core_count();
}

void gs_release_devices(const gs_devices *devices) {
    if (devices->count && devices->device->backend->release)
        devices->device->backend->release();
}

static gs_device device_for(const gs_backend *backend, int variant, const gs_options *options) {
    return (gs_device){
        backend,
        gs_thread_count(options),
        variant,
        GS_ROUTE_AUTO,
        (gs_specialising)index_in(options->specialise, SPECIALISING, GS_COUNT(SPECIALISING)),
        options->keep_source};
}

gs_device gs_reference_device(const gs_options *options) {
    gs_device device = device_for(&gs_reference_backend, 0, options);
    device.backend->probe(&device, &(gs_context){0});
    return device;
}

static bool has_driver(void) {
    return dlopen(GS_DRIVER_FILE, RTLD_LAZY) != NULL;
}

/* The module lies beside this code in a build, and in the library's folder once installed. */
static const gs_backend *load_cuda(gs_context *context) {
    char path[PATH_MAX];
    const char *named = getenv("GPUSWEEP_CUDA_MODULE");
    if (!named && *GS_WHY_NO_CUDA)
        return (void)gs_fail(context, "this gpusweep was built without the CUDA Toolkit: %s",
                             GS_WHY_NO_CUDA),
               NULL;
    if (!named && !gs_find_module(GS_MODULE_FILE, path))
        return (void)gs_fail(context,
                             GS_MODULE_FILE " is missing; build or install gpusweep again"),
               NULL;
    void *module = dlopen(named ? named : path, RTLD_NOW);
    const gs_backend *backend = module ? dlsym(module, GS_MODULE_SYMBOL) : NULL;
    if (!backend)
        gs_set_error(context, GS_FAILED, "the CUDA module cannot be loaded (%s)", dlerror());
    return backend;
}

static bool add_device(gs_devices *chosen, gs_device device, gs_context *context) {
    if (chosen->count == GS_MAX_DEVICES || !device.backend->probe(&device, context))
        return false;
    chosen->device[chosen->count++] = device;
    return true;
}

static bool choose_gpus(gs_devices *chosen, const gs_options *options, gs_context *context) {
    gs_device device = device_for(load_cuda(context), 0, options);
    device.route = (gs_route)index_in(options->route, ROUTES, GS_COUNT(ROUTES));
    if (!device.backend)
        return false;
    const char *list = options->devices ? options->devices : "0";
    if (!strcmp(list, "all")) {
        for (gs_context others = {0}; device.variant < GS_MAX_DEVICES; device.variant++)
            add_device(chosen, device, device.variant ? &others : context);
        return chosen->count > 0;
    }
    for (char *end = NULL; *list && chosen->count < GS_MAX_DEVICES; list = end + (*end == ',')) {
        const long ordinal = strtol(list, &end, 10);
        device.variant = (int)GS_MIN(ordinal, INT_MAX);
        if (!add_device(chosen, device, context))
            return false;
    }
    return true;
}

static gs_device cpu_device(const gs_backend *backend, const gs_options *options) {
    int isa = index_in(options->isa, gs_isa_names, GS_ISAS);
    while (isa < 0 || (is_auto(options->isa) && !gs_isa_available((gs_isa)isa)))
        isa++;
    return device_for(backend, isa, options);
}

static bool add_standby(gs_devices *chosen, const gs_options *options, gs_context *context) {
    gs_device cpu = cpu_device(&gs_cpu_backend, options);
    if (!cpu.backend->probe(&cpu, context))
        return false;
    chosen->standby = &chosen->standby_storage;
    gs_standby_init(chosen->standby, cpu, chosen->count);
    return true;
}

bool gs_choose_devices(gs_devices *chosen, const gs_options *options, gs_context *context) {
    chosen->count = 0;
    chosen->standby = NULL;
    if (!gs_check_options(options, context))
        return false;
    const backend_choice choice =
        (backend_choice)index_in(options->backend, BACKENDS, GS_COUNT(BACKENDS));
    if (choice == AUTO || choice == CUDA) {
        gs_context why = {.note = context->note, .user = context->user};
        if (choose_gpus(chosen, options, &why))
            return choice == CUDA || add_standby(chosen, options, context);
        chosen->count = 0;
        if (choice == CUDA || options->devices)
            return gs_fail(context, "cannot use CUDA: %s", why.error);
        const bool wastes_gpu = why.status != GS_BAD_INPUT && has_driver();
        gs_note(context, "%susing the CPU: %s", wastes_gpu ? "warning: " : "", why.error);
    }
    const gs_backend *backend = choice == REFERENCE ? &gs_reference_backend : &gs_cpu_backend;
    return add_device(chosen, cpu_device(backend, options), context);
}

typedef struct {
    const gs_options *options;
    void *user;
} caller;

static bool ask_caller(void *opaque) {
    const caller *it = opaque;
    return !it->options->progress || it->options->progress(&(gs_progress){0}, it->user);
}

static bool prepare_on(gs_device device, const gs_batch *batch, caller *who, gs_context *why) {
    device.go_on = ask_caller;
    device.user = who;
    why->status = GS_OK;
    return device.backend->prepare(&device, batch, why);
}

gs_readiness gs_prepare_rule(const gs_devices *devices, const gs_batch *batch,
                             const gs_method *method, const gs_options *options,
                             gs_context *context) {
    gs_context why = {.note = context->note, .user = context->user};
    caller who = {options, context->user};
    if (prepare_on(devices->device[0], batch, &who, &why))
        return GS_RULE_READY;
    const bool gpu_failed = gs_is_gpu(devices->device) && why.status != GS_INTERRUPTED;
    if (gpu_failed && devices->standby) {
        gs_enter_gpu_failure(devices->standby, why.error);
        gs_tell_of_standby(devices->standby, context);
        if (prepare_on(devices->standby->cpu, batch, &who, &why))
            return GS_RULE_READY;
    } else if (gpu_failed) {
        gs_set_error(context, why.status, "cannot use CUDA for %s: %s", method->name, why.error);
        return GS_RULE_STOPPED;
    }
    if (why.status == GS_INTERRUPTED) {
        gs_set_error(context, GS_INTERRUPTED, "%s", why.error);
        return GS_RULE_STOPPED;
    }
    gs_note(context, "warning: %s runs on the reference backend, which is many times slower: %s",
            method->name, why.error);
    return GS_RULE_NEEDS_REFERENCE;
}
