/* Cells into numbers. */
#include "input/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool gs_parse_real(const char *cell, double *value) {
    char plain[96];
    const size_t length = strspn(cell, "0123456789+-.,eEdD");
    if (!length || cell[length] || length >= sizeof plain)
        return false;
    for (size_t at = 0; at <= length; at++) {
        const bool fortran = (cell[at] == 'd' || cell[at] == 'D') && strchr(cell, '.');
        plain[at] = (char)(cell[at] == ',' ? '.' : fortran ? 'e' : cell[at]);
    }
    char *end = NULL;
    *value = strtod(plain, &end);
    return !*end && isfinite(*value);
}

bool gs_parse_integer(const char *cell, int64_t *value) {
    const char *digits = cell + (*cell == '-' || *cell == '+');
    size_t length = 0;
    uint64_t magnitude = 0;
    for (; digits[length] >= '0' && digits[length] <= '9'; length++)
        magnitude = 10 * magnitude + (uint64_t)(digits[length] - '0');
    if (length && !digits[length]) {
        *value = (int64_t)(*cell == '-' ? -magnitude : magnitude);
        return length <= 18;
    }
    /* Hexadecimal names such as 1e10 are not numbers, and 1.000 might be a thousand. */
    const char *point = strpbrk(cell, ".,");
    double real = 0;
    if (!point || strlen(point) == 4 || !gs_parse_real(cell, &real) || real != floor(real) ||
        fabs(real) > 0x1p53)
        return false;
    *value = (int64_t)real;
    return true;
}

bool gs_check_comma(const gs_table *table, const gs_row *row, const char *cell,
                    gs_context *context) {
    return !strchr(cell, ',') || table->decimal_comma ||
           gs_refuse(context,
                     "%s:%d: the comma in \"%.60s\" might be decimal or might separate "
                     "thousands; write the numbers like 1234.5",
                     table->path, row->line, cell);
}

bool gs_cell_real(const gs_table *table, const gs_row *row, int32_t column, double *value,
                  gs_context *context) {
    if (!*gs_cell(row, column))
        return gs_refuse(context, "%s:%d: column %d is empty; give it a number", table->path,
                         row->line, column + 1);
    const char *cell = row->cell[column];
    if (!gs_parse_real(cell, value))
        return gs_refuse(context,
                         "%s:%d: \"%.60s\" is not a finite number; write it like 1234.5, "
                         "without units or separators of thousands",
                         table->path, row->line, cell);
    if (!gs_check_comma(table, row, cell, context))
        return false;
    return fabs(*value) <= 1e15 ||
           gs_refuse(context, "%s:%d: %g is beyond the limit of 1e15; use larger units",
                     table->path, row->line, *value);
}

/* A few rows from the end decide, where no title or header stands. */
bool gs_is_numeric(const gs_table *table, int32_t column) {
    enum { LOOKED_AT = 32 };
    int balance = 0;
    double value = 0;
    for (int64_t r = table->rows - 1; r >= GS_MAX(table->rows - LOOKED_AT, table->rows > 1); r--) {
        const char *cell = gs_cell(&table->row[r], column);
        balance += gs_parse_real(cell, &value) ? 2 : gs_is_missing(cell) ? 0 : -1;
    }
    return balance > 0;
}

bool gs_rises_evenly(const gs_table *table, int32_t column) {
    double value = 0, before = 0, step = 0;
    for (int64_t r = 0; r < table->rows; before = value, r++) {
        if (!gs_parse_real(gs_cell(&table->row[r], column), &value))
            return false;
        step = r == 1 ? value - before : step;
        if (r && !(step > 0 && fabs(value - before - step) <= 1e-6 * step))
            return false;
    }
    return true;
}
