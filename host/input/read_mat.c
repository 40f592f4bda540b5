/* MATLAB's .mat files, dense and sparse, through matio. */
#include "input/arrays.h"
#include "input/unpackers.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void keep_quiet(int level, char *message) {
    (void)level, (void)message;
}

/* The SuiteSparse collection keeps its matrix in the field A of a structure. */
static matvar_t *matrix_in(const gs_matio *matio, matvar_t *variable, int most_rank) {
    matvar_t *matrix = variable && variable->class_type == MAT_C_STRUCT
                           ? matio->field(variable, "A", 0)
                           : variable;
    const bool numbers =
        matrix && matrix->class_type >= MAT_C_SPARSE && matrix->class_type <= MAT_C_UINT64;
    return numbers && matrix->rank >= 2 && matrix->rank <= most_rank && !matrix->isComplex &&
                   (double)matrix->dims[0] * (double)matrix->dims[1] > 1
               ? matrix
               : NULL;
}

static gs_stored stored(const gs_matio *matio, const void *bytes, size_t count,
                        enum matio_types type) {
    const bool is_signed =
        type == MAT_T_INT8 || type == MAT_T_INT16 || type == MAT_T_INT32 || type == MAT_T_INT64;
    const int size = (int)matio->size_of(type);
    return (gs_stored){bytes, bytes && size ? (int64_t)count : 0,
                       (char)(type == MAT_T_DOUBLE || type == MAT_T_SINGLE ? 'f'
                              : is_signed                                  ? 'i'
                                                                           : 'u'),
                       size};
}

static bool take(const gs_matio *matio, gs_data *data, const matvar_t *matrix,
                 gs_context *context) {
    const int64_t rows = (int64_t)matrix->dims[0], columns = (int64_t)matrix->dims[1];
    if (matrix->class_type != MAT_C_SPARSE) {
        const gs_stored numbers = stored(
            matio, matrix->data, matrix->nbytes / GS_MAX(matio->size_of(matrix->data_type), 1),
            matrix->data_type);
        if (matrix->rank == 3)
            return gs_take_layers(data, &numbers,
                                  (int64_t[]){rows, columns, (int64_t)matrix->dims[2]}, true, true,
                                  context);
        return gs_take_dense(data, &numbers, rows, columns, true, context);
    }
    const mat_sparse_t *sparse = matrix->data;
    const gs_stored starts = stored(matio, sparse->jc, sparse->njc, MAT_T_UINT32),
                    places = stored(matio, sparse->ir, sparse->nir, MAT_T_UINT32),
                    values = stored(matio, sparse->data, sparse->ndata, matrix->data_type);
    data->array = (gs_array){rows, columns};
    return gs_take_sparse(data, &starts, &places, &values, true, true, context);
}

/* A stack of matrices is offered only if it is named, or if no plain matrix is there: a file that
 * read before stacks did must not become a question. */
static int most_rank_in(const gs_matio *matio, const gs_data *data, mat_t *file) {
    bool has_matrix = false;
    for (matvar_t *info; !data->file->variable && (info = matio->next_info(file));
         matio->free(info))
        has_matrix |= matrix_in(matio, info, 2) != NULL;
    matio->rewind(file);
    return data->takes_layers && !has_matrix ? 3 : 2;
}

static bool read_variable(const gs_matio *matio, gs_data *data, mat_t *file, gs_context *context) {
    const int most_rank = most_rank_in(matio, data, file);
    const char *names[GS_MAX_VARIABLES];
    double sizes[GS_MAX_VARIABLES];
    int count = 0;
    for (matvar_t *info; count < GS_MAX_VARIABLES && (info = matio->next_info(file));
         matio->free(info)) {
        const matvar_t *matrix = matrix_in(matio, info, most_rank);
        if (!matrix || !info->name)
            continue;
        sizes[count] = (double)matrix->dims[1] * (matrix->rank == 3 ? (double)matrix->dims[2] : 1) *
                       (matrix->class_type == MAT_C_SPARSE ? 1 : (double)matrix->dims[0]);
        names[count++] = gs_format(data->arena, "%s", info->name);
    }
    const int chosen = gs_choose_variable(data, names, count, context);
    if (chosen < 0 || !gs_check_array_size(data, sizes[chosen], context))
        return false;
    matvar_t *variable = matio->read(file, names[chosen]);
    const matvar_t *matrix = matrix_in(matio, variable, most_rank);
    const bool ok =
        matrix && matrix->data
            ? take(matio, data, matrix, context)
            : gs_refuse(context,
                        "%s is damaged, or too large for the memory; save it again, with -v7",
                        data->file->path);
    matio->free(variable);
    return ok;
}

/* matio opens only paths, and these bytes may have been unpacked. */
bool gs_read_mat(gs_data *data, const gs_bytes_read *file, gs_context *context) {
    const gs_unpackers *calls = gs_load_unpackers(data->file->path, context);
    if (!calls)
        return false;
    const gs_matio *matio = &calls->matio;
    const int copy = memfd_create("mat", MFD_CLOEXEC);
    bool ok = (copy >= 0 && write(copy, file->bytes, file->size) == (ssize_t)file->size) ||
              gs_fail(context, "cannot hold %s in memory: %s; free some", data->file->path,
                      strerror(errno));
    matio->log_to("gpusweep", keep_quiet);
    mat_t *opened =
        ok ? matio->open(gs_format(data->arena, "/proc/self/fd/%d", copy), MAT_ACC_RDONLY) : NULL;
    if (ok && !opened)
        opened = matio->open(data->file->path, MAT_ACC_RDONLY); /* HDF5 wants a real file */
    ok = ok &&
         (opened ? read_variable(matio, data, opened, context)
                 : gs_refuse(context,
                             "%s is no .mat file that can be read; save it with save(..., \"-v7\")",
                             data->file->path));
    if (opened)
        matio->close(opened);
    if (copy >= 0)
        close(copy);
    return ok;
}
