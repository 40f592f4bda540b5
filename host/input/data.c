#include "input/data.h"

#include "base/limits.h"
#include "input/arrays.h"

#include <string.h>

typedef struct {
    const char *mark; /* what the file starts with, or has near its start */
    bool at_start;
    const char *name, *cure;
} foreign_format;

static bool refuse_foreign(const foreign_format *formats, size_t count, const char *path,
                           const char *bytes, size_t size, gs_context *context) {
    for (const foreign_format *it = formats; it < formats + count; it++)
        if (memmem(bytes, GS_MIN(size, it->at_start ? strlen(it->mark) : 4096), it->mark,
                   strlen(it->mark)))
            return gs_refuse(context, "%s is %s, which is not read; %s", path, it->name, it->cure);
    return true;
}

static bool check_binary(const char *path, const gs_bytes_read *file, gs_context *context) {
    static const char unpack[] = "unpack it, or pack it with gzip",
                      pickle[] =
                          "save it from Python with networkx.write_edgelist, numpy.save or to_csv";
    static const foreign_format formats[] = {
        {"\xD0\xCF\x11\xE0", true, "an Excel workbook (xls)", "save the sheet as CSV"},
        {"BZh9", true, "a bzip2 archive", unpack},
        {"\xFD"
         "7zXZ",
         true, "an xz archive", unpack},
        {"\x28\xB5\x2F\xFD", true, "a Zstandard archive", unpack},
        {"7z\xBC\xAF", true, "a 7-Zip archive", unpack},
        {"PAR1\x15", true, "a Parquet file",
         "convert it with pandas.read_parquet(...).to_csv(...)"},
        {"ARROW1", true, "a Feather file", "convert it with pandas.read_feather(...).to_csv(...)"},
        {"\x89HDF", true, "an HDF5 file", "save the array as .npy, or in Octave with save -v7"},
        {"Octave-1-", true, "in Octave's binary format", "save it with save -v7"},
        {"%PDF-", true, "a PDF document", "save its table as CSV"},
        {"\x80\x02", true, "a Python pickle", pickle},
        {"\x80\x03", true, "a Python pickle", pickle},
        {"\x80\x04", true, "a Python pickle", pickle},
        {"\x80\x05", true, "a Python pickle", pickle}};
    if (file->size > 512 && !memcmp(file->bytes + 257, "ustar", 5))
        return gs_refuse(
            context, "%s is a tar archive, which is not read; unpack it, and name the file inside",
            path);
    return refuse_foreign(formats, GS_COUNT(formats), path, file->bytes, file->size, context);
}

/* DOT opens with the word graph or digraph, and a brace before any bracket. */
static bool is_dot(const char *text) {
    for (text += strspn(text, " \t\n"); gs_is_comment(text) || !strncmp(text, "/*", 2);
         text += strspn(text, " \t\n"))
        text += strcspn(text, "\n");
    text += strncasecmp(text, "strict ", 7) ? 0 : 7;
    text += strncasecmp(text, "di", 2) ? 0 : 2;
    const size_t line = strcspn(text, "{[\n");
    return !strncasecmp(text, "graph", 5) && strchr(" \t\n{", text[5]) &&
           text[line + strspn(text + line, " \n")] == '{';
}

static bool check_text(const char *path, const char *text, gs_context *context) {
    static const char matpower[] = "save the first two columns of mpc.branch, as with "
                                   "writematrix(mpc.branch(:, 1:2), \"lines.csv\")",
                      edges[] = "read it with NetworkX, and save it with write_edgelist",
                      save[] = "save the variable with save -v7";
    static const foreign_format formats[] = {
        {"<gexf", false, "a GEXF file",
         "convert it with networkx.write_graphml(networkx.read_gexf(FILE), NEW), or export GraphML "
         "from Gephi"},
        {"function mpc", false, "a MATPOWER case", matpower},
        {"mpc.bus", false, "a MATPOWER case", matpower},
        {"\n# ndims: ", false, "an array of integers in Octave's text format", save},
        {"Columns 1 through ", false, "a matrix as MATLAB or Octave displays it", save},
        {"Compressed Column Sparse", false, "a sparse matrix as Octave displays it", save},
        {"LEDA.GRAPH", false, "a LEDA file", edges},
        {">>graph6<<", true, "a graph6 file", edges},
        {">>sparse6<<", true, "a sparse6 file", edges},
        {"<!DOCTYPE html", false, "a web page", "download the raw file"},
        {"version https://git-lfs", true, "a pointer of Git LFS",
         "fetch the file with git lfs pull"}};
    const char *variable =
        strncmp(text, "# Created by Octave", 19) ? NULL : strstr(text, "\n# name: ");
    if (variable && strstr(variable + 1, "\n# name: "))
        return gs_refuse(
            context,
            "%s has several variables in Octave's text format; save one alone, or use save -v7",
            path);
    if (is_dot(text))
        return gs_refuse(context,
                         "%s is a Graphviz DOT file, which is not read; convert it with `gv2gml`, "
                         "or with networkx.nx_pydot.read_dot and write_edgelist",
                         path);
    return refuse_foreign(formats, GS_COUNT(formats), path, text, strnlen(text, 4096), context);
}

static bool starts_with(const gs_bytes_read *file, const char *mark) {
    return file->size >= strlen(mark) && !memcmp(file->bytes, mark, strlen(mark));
}

bool gs_open_data(gs_data *data, gs_context *context) {
    const char *path = data->file->path;
    gs_bytes_read file = {0};
    bool ok = gs_read_bytes(&file, path, GS_MAX_DATA_BYTES, context) &&
              check_binary(path, &file, context);
    /* The oldest .mat files have no mark. */
    const bool mat =
        ok && (starts_with(&file, "MATLAB 5.0 MAT") || starts_with(&file, "MATLAB 7.3 MAT") ||
               (strstr(path, ".mat") && file.size > 20 && !file.bytes[2] && !file.bytes[3] &&
                !file.bytes[7]));
    if (mat)
        ok = gs_read_mat(data, &file, context);
    else if (ok && starts_with(&file, "\x93NUMPY"))
        ok = gs_read_npy(data, &file, context);
    else if (ok && starts_with(&file, "PK\x03\x04"))
        ok = gs_read_npz(data, &file, context);
    else if (ok)
        ok = (data->text = gs_decode(path, file.bytes, file.size, data->arena, context)) &&
             check_text(path, data->text, context);
    gs_free_bytes(&file);
    return ok;
}

/* An array becomes cells too, so that one piece of code decides every layout. */
static bool tabulate(const gs_array *array, gs_table *table, gs_arena *arena) {
    char **cells = gs_new(arena, char *, (size_t)(array->rows * array->columns));
    table->row = gs_new(arena, gs_row, (size_t)array->rows);
    for (int64_t k = 0; k < array->rows * array->columns && !arena->failed; k++)
        cells[k] = (char *)(array->dense[k] == 0 ? "0"
                            : array->dense[k] == 1
                                ? "1"
                                : gs_format(arena, "%s", gs_real_text(array->dense[k]).text));
    for (; table->rows < array->rows && !arena->failed; table->rows++)
        table->row[table->rows] = (gs_row){cells + table->rows * array->columns,
                                           (int32_t)array->columns, (int32_t)table->rows + 1};
    return !arena->failed;
}

bool gs_data_table(const gs_data *data, char delimiter, gs_table *table, gs_context *context) {
    const char *path = data->file->path,
               *start = data->text ? data->text + strspn(data->text, " \t\n[") : "";
    if (*start == '{' || !strncmp(start, "<?xml", 5))
        return gs_refuse(
            context,
            "%s is %s, which is not read as a table; save it as CSV, as pandas does with to_csv",
            path, *start == '{' ? "JSON" : "XML");
    if (data->text)
        return gs_split_table(table, path, data->text, delimiter, data->arena, context);
    if (!data->array.dense)
        return gs_refuse(
            context,
            "%s holds a sparse matrix, which can only be a graph; save these values as a full one",
            path);
    *table = (gs_table){.path = path, .delimiter = ' ', .bare = true};
    return tabulate(&data->array, table, data->arena) || gs_no_memory(context);
}
