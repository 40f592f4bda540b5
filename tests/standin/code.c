/* The stand-in's modules. It loads what a real driver would, and then keeps the PTX. */
#include "compile/cache.h"
#include "compile/source.h"
#include "standin.h"

#include <stdio.h>
#include <stdlib.h>

struct CUmod_st {
    struct CUmod_st *next; /* modules last as long as the process */
    ptx_module *ptx;
    struct CUfunc_st functions[GS_KERNELS];
    int device;
    bool compiled;
};

static CUmodule modules;

typedef struct {
    const char *ptx;
    bool has_machine_code; /* for this device */
} image_contents;

/* Machine code runs on later minor versions of its architecture. */
static bool runs_here(long long architecture) {
    const long long own = standin_setting("STANDIN_ARCHITECTURE", 75);
    return architecture / 10 == own / 10 && architecture <= own;
}

/* The starts of a fatbin and of each of its entries, as nvcc writes them. */
typedef struct {
    uint32_t magic;
    uint16_t version, header_bytes;
    uint64_t entries_bytes;
} fatbin_header;

typedef struct {
    uint16_t kind, version;
    uint32_t header_bytes;
    uint64_t payload_bytes;
    uint32_t other[3], architecture;
} fatbin_entry;

static bool is_fatbin(const void *image) {
    return !memcmp(image, "\x50\xED\x55\xBA", 4);
}

static image_contents open_fatbin(const char *image) {
    enum { PTX = 1 };
    image_contents contents = {0};
    fatbin_header header;
    fatbin_entry entry;
    memcpy(&header, image, sizeof header);
    const char *at = image + header.header_bytes, *end = at + header.entries_bytes;
    for (; at < end; at += entry.header_bytes + entry.payload_bytes) {
        memcpy(&entry, at, sizeof entry);
        if (entry.kind == PTX)
            contents.ptx = at + entry.header_bytes;
        else
            contents.has_machine_code |= runs_here(entry.architecture);
    }
    return contents;
}

/* PTX 8.x comes from CUDA 12, and 9.x from CUDA 13. Machine code needs a driver of the same major
 * version or a later one. PTX also needs a driver that is no older than its compiler. */
static CUresult check_driver(image_contents contents) {
    const char *version = contents.ptx ? strstr(contents.ptx, ".version ") : NULL;
    if (!version)
        return standin_reject(CUDA_ERROR_INVALID_IMAGE,
                              "an image without PTX, which it cannot run");
    const long toolkit = strtol(version + strlen(".version "), NULL, 10) + 4;
    const bool is_older = standin_setting("STANDIN_DRIVER", CUDA_VERSION) / 1000 < toolkit;
    if (contents.has_machine_code)
        return is_older ? CUDA_ERROR_INVALID_IMAGE : CUDA_SUCCESS;
    return is_older || !standin_setting("STANDIN_JIT", 1) ? CUDA_ERROR_UNSUPPORTED_PTX_VERSION
                                                          : CUDA_SUCCESS;
}

/* Returns the text after STANDIN_EDIT, malloc'd. */
static char *edit(const char *ptx) {
    char folder[PATH_MAX], text[2 * PATH_MAX];
    size_t size = 0;
    if (!gs_make_scratch_folder(folder) ||
        !gs_write_file(folder, "ptx", ptx, strlen(ptx), &(gs_context){0}))
        abort();
    snprintf(text, sizeof text, "sed -E -i \"$STANDIN_EDIT\" '%s/ptx'", folder);
    if (system(text) != 0) /* NOLINT(cert-env33-c) */
        abort();
    snprintf(text, sizeof text, "%s/ptx", folder);
    char *edited = gs_load_file(text, &size);
    gs_remove_folder(folder);
    return edited;
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
    image_contents contents = {.ptx = image};
    const size_t mark = strlen(STANDIN_MACHINE_CODE);
    if (is_fatbin(image))
        contents = open_fatbin(image);
    else if (!strncmp(image, STANDIN_MACHINE_CODE, mark))
        contents.has_machine_code = runs_here(strtol((const char *)image + mark, NULL, 10));
    const CUresult status = check_driver(contents);
    if (status != CUDA_SUCCESS || !contents.ptx)
        return status;
    gs_context context = {0};
    char *edited = getenv("STANDIN_EDIT") ? edit(contents.ptx) : NULL;
    ptx_module *ptx = ptx_load(edited ? edited : contents.ptx, &context);
    free(edited);
    if (!ptx)
        return standin_reject(CUDA_ERROR_INVALID_PTX, context.error);
    if (!(*module = malloc(sizeof **module)))
        abort();
    standin_lock();
    **module = (struct CUmod_st){
        .next = modules, .ptx = ptx, .device = standin_device(), .compiled = !is_fatbin(image)};
    modules = *module;
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuModuleGetFunction(CUfunction *hfunc, CUmodule hmod, const char *name) {
    enum { DEFAULT_SHARED = 48 << 10 };
    static const char *const names[GS_KERNELS] = GS_KERNEL_NAMES;
    const ptx_function *kernel = ptx_find_kernel(hmod->ptx, name);
    for (int kind = 0; kernel && kind < GS_KERNELS; kind++) {
        if (strcmp(names[kind], name) != 0)
            continue;
        if (ptx_argument_bytes(kernel) != sizeof(gs_launch))
            return standin_reject(CUDA_ERROR_INVALID_IMAGE,
                                  "an argument of another size than the host's");
        *hfunc = &hmod->functions[kind];
        **hfunc = (struct CUfunc_st){.kernel = kernel,
                                     .name = names[kind] + strlen("gs_"),
                                     .device = hmod->device,
                                     .compiled = hmod->compiled,
                                     .shared_bytes = DEFAULT_SHARED};
        return CUDA_SUCCESS;
    }
    return CUDA_ERROR_NOT_FOUND;
}

CUresult cuFuncSetAttribute(CUfunction hfunc, CUfunction_attribute attrib, int value) {
    if (attrib != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES ||
        value > standin_setting("STANDIN_SHARED", 64 << 10))
        return standin_reject(CUDA_ERROR_INVALID_VALUE, "more shared memory than the device has");
    hfunc->shared_bytes = value;
    return CUDA_SUCCESS;
}

/* Only ptxas knows a kernel's registers. */
CUresult cuFuncGetAttribute(int *pi, CUfunction_attribute attrib, CUfunction hfunc) {
    (void)attrib;
    *pi = 0;
    return hfunc ? CUDA_SUCCESS : CUDA_ERROR_INVALID_HANDLE;
}
