/* NumPy's .npy and .npz, and SciPy's sparse .npz. Pickled objects are never opened. */
#include "input/arrays.h"
#include "input/unpackers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    gs_stored numbers;
    int64_t side[3];
    int rank;
    bool by_columns;
} npy;

static const char *value_of(const char *header, const char *key) {
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), ": ") : "";
}

static bool read_shape(npy *array, const char *shape, int most_rank) {
    int64_t *side = array->side;
    side[0] = side[1] = side[2] = 1;
    for (char *end = NULL; *shape; shape = end) {
        shape += strspn(shape, "(, L");
        const long long length = strtoll(shape, &end, 10);
        if (end == shape)
            break;
        if (array->rank == most_rank || length < 0)
            return false;
        side[array->rank++] = length;
    }
    return *shape == ')';
}

static bool parse_npy(npy *array, const gs_data *data, const char *bytes, size_t size,
                      gs_context *context) {
    const char *path = data->file->path;
    const int width = size > 12 && bytes[6] > 1 ? 4 : 2;
    const size_t length = size > 12
                              ? (size_t)gs_stored_at(&(gs_stored){bytes + 8, 1, 'u', width}, 0)
                              : size,
                 start = 8 + (size_t)width + length;
    if (start > size || length > 1 << 16)
        return gs_refuse(context, "%s is damaged or cut short; save or fetch it again", path);
    const char *header = gs_format(data->arena, "%.*s", (int)length, bytes + 8 + width),
               *type = value_of(header, "'descr'");
    const char kind = (char)(strlen(type) > 4 && *type == '\'' ? type[2] : '?');
    const int item = kind == '?' ? 0 : type[3] - '0';
    if (kind == 'O')
        return gs_refuse(context,
                         "%s holds pickled Python objects, which are never read; save an array of "
                         "numbers, or a sparse matrix with scipy.sparse.save_npz",
                         path);
    if (!strchr("fiub", kind) || type[4] != '\'' ||
        !(item == 8 || item == 4 || (kind != 'f' && (item == 2 || item == 1))))
        return gs_refuse(
            context, "%s holds no plain real numbers; save the array with astype(float), or as CSV",
            path);
    *array = (npy){{bytes + start, (int64_t)(size - start) / item, (char)(kind == 'b' ? 'u' : kind),
                    item, type[1] == '>'},
                   .by_columns = *value_of(header, "'fortran_order'") == 'T'};
    return read_shape(array, value_of(header, "'shape'"), 2 + data->takes_layers) ||
           gs_refuse(context,
                     data->takes_layers
                         ? "%s has more than three dimensions; save a matrix, or a stack of them"
                         : "%s has more than two dimensions; save a vector or a matrix",
                     path);
}

bool gs_read_npy(gs_data *data, const gs_bytes_read *file, gs_context *context) {
    npy array;
    if (!parse_npy(&array, data, file->bytes, file->size, context))
        return false;
    if (array.rank == 3)
        return gs_take_layers(data, &array.numbers, array.side, array.by_columns, false, context);
    return gs_take_dense(data, &array.numbers, array.side[0], array.side[1], array.by_columns,
                         context);
}

typedef struct {
    const gs_libzip *libzip;
    zip_t *zip;
} open_zip;

static bool unpack(gs_bytes_read *member, const open_zip *archive, const char *name,
                   const gs_data *data, gs_context *context) {
    zip_stat_t status;
    name = gs_format(data->arena, "%s.npy", name);
    if (archive->libzip->describe(archive->zip, name, 0, &status) != 0)
        return gs_refuse(context, "%s lacks its part %.40s; save it again", data->file->path, name);
    if (!gs_check_array_size(data, 1 + (double)status.size / 8, context))
        return false;
    *member = (gs_bytes_read){gs_new(data->arena, char, status.size + 1), status.size};
    if (!member->bytes)
        return gs_no_memory(context);
    zip_file_t *stream = archive->libzip->open_member(archive->zip, name, 0);
    char beyond = 0; /* reading on to the end checks the checksum */
    const bool whole = stream &&
                       archive->libzip->read_member(stream, member->bytes, status.size) ==
                           (zip_int64_t)status.size &&
                       archive->libzip->read_member(stream, &beyond, 1) == 0;
    if (stream)
        archive->libzip->close_member(stream);
    return whole || gs_refuse(context, "%s is damaged or cut short; save or fetch it again",
                              data->file->path);
}

static bool read_part(gs_stored *numbers, const open_zip *archive, const char *name,
                      const gs_data *data, gs_context *context) {
    gs_bytes_read member;
    npy array;
    if (!unpack(&member, archive, name, data, context) ||
        !parse_npy(&array, data, member.bytes, member.size, context))
        return false;
    *numbers = array.numbers;
    return true;
}

static bool read_sparse(gs_data *data, const open_zip *archive, gs_context *context) {
    gs_bytes_read format;
    gs_stored shape, outer, inner, values;
    char name[4] = "";
    if (!unpack(&format, archive, "format", data, context))
        return false;
    for (size_t at = format.size, k = 3; at > 0 && k > 0;
         at--) /* its text ends the part, in wide or narrow letters */
        if (format.bytes[at - 1])
            name[--k] = format.bytes[at - 1];
    const bool listed = !strcmp(name, "coo"), by_columns = !strcmp(name, "csc");
    if (!listed && !by_columns && strcmp(name, "csr") != 0)
        return gs_refuse(context, "%s has SciPy's format \"%s\"; save the matrix's tocsr() instead",
                         data->file->path, name);
    if (!read_part(&shape, archive, "shape", data, context) ||
        !read_part(&values, archive, "data", data, context) ||
        !read_part(&outer, archive, listed ? "row" : "indptr", data, context) ||
        !read_part(&inner, archive, listed ? "col" : "indices", data, context))
        return false;
    if (shape.count == 2 && shape.kind != 'f' && gs_stored_at(&shape, 0) > 0 &&
        gs_stored_at(&shape, 1) > 0)
        data->array =
            (gs_array){(int64_t)gs_stored_at(&shape, 0), (int64_t)gs_stored_at(&shape, 1)};
    return gs_take_sparse(data, &outer, &inner, &values, !listed, by_columns, context);
}

static bool read_archive(gs_data *data, const open_zip *archive, gs_context *context) {
    const char *names[GS_MAX_VARIABLES];
    int count = 0;
    if (archive->libzip->locate(archive->zip, "xl/workbook.xml", 0) >= 0 ||
        archive->libzip->locate(archive->zip, "content.xml", 0) >= 0)
        return gs_refuse(context,
                         "%s is a workbook (xlsx or ods), which is not read; save the sheet as CSV",
                         data->file->path);
    if (archive->libzip->locate(archive->zip, "format.npy", 0) >= 0 &&
        archive->libzip->locate(archive->zip, "shape.npy", 0) >= 0)
        return read_sparse(data, archive, context);
    for (zip_int64_t k = 0; k < archive->libzip->count(archive->zip, 0) && count < GS_MAX_VARIABLES;
         k++) {
        const char *name = archive->libzip->name(archive->zip, (zip_uint64_t)k, 0),
                   *dot = name ? strrchr(name, '.') : NULL;
        if (dot && !strcmp(dot, ".npy"))
            names[count++] = gs_format(data->arena, "%.*s", (int)(dot - name), name);
    }
    if (!count)
        return gs_refuse(
            context, "%s is a zip archive, which is not read; unpack it, and name the file inside",
            data->file->path);
    const int chosen = gs_choose_variable(data, names, count, context);
    gs_bytes_read member;
    return chosen >= 0 && unpack(&member, archive, names[chosen], data, context) &&
           gs_read_npy(data, &member, context);
}

bool gs_read_npz(gs_data *data, const gs_bytes_read *file, gs_context *context) {
    const gs_unpackers *calls = gs_load_unpackers(data->file->path, context);
    if (!calls)
        return false;
    const gs_libzip *libzip = &calls->libzip;
    zip_source_t *source = libzip->source_from(file->bytes, file->size, 0, NULL);
    const open_zip archive = {libzip, source ? libzip->open(source, ZIP_RDONLY, NULL) : NULL};
    if (!archive.zip) {
        libzip->free_source(source);
        return gs_refuse(context,
                         "%s is a damaged zip archive or .npz file; save or fetch it again",
                         data->file->path);
    }
    const bool ok = read_archive(data, &archive, context);
    libzip->discard(archive.zip);
    return ok;
}
