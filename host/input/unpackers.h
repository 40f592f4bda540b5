/* The calls of matio and libzip. These bring HDF5, OpenSSL and thirty more libraries, which would
 * cost every run 7 MB and more than double its start-up. So a module links them. */
#ifndef GS_INPUT_UNPACKERS_H
#define GS_INPUT_UNPACKERS_H

#include "base/base.h"

#include <matio.h>
#include <zip.h>

typedef struct {
    __typeof__(Mat_LogInitFunc) *log_to;
    __typeof__(Mat_Open) *open;
    __typeof__(Mat_Close) *close;
    __typeof__(Mat_VarReadNextInfo) *next_info;
    __typeof__(Mat_Rewind) *rewind;
    __typeof__(Mat_VarRead) *read;
    __typeof__(Mat_VarFree) *free;
    __typeof__(Mat_VarGetStructFieldByName) *field;
    __typeof__(Mat_SizeOf) *size_of;
} gs_matio;

typedef struct {
    __typeof__(zip_source_buffer_create) *source_from;
    __typeof__(zip_source_free) *free_source;
    __typeof__(zip_open_from_source) *open;
    __typeof__(zip_discard) *discard;
    __typeof__(zip_get_num_entries) *count;
    __typeof__(zip_get_name) *name;
    __typeof__(zip_name_locate) *locate;
    __typeof__(zip_stat) *describe;
    __typeof__(zip_fopen) *open_member;
    __typeof__(zip_fread) *read_member;
    __typeof__(zip_fclose) *close_member;
} gs_libzip;

typedef struct {
    gs_matio matio;
    gs_libzip libzip;
} gs_unpackers;

/* NULL if the module is missing; the error then names the file at `path`, which needs it. */
const gs_unpackers *gs_load_unpackers(const char *path, gs_context *context);

#endif
