/* Cells into numbers. */
#include "text/text.h"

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
    const size_t length = strspn(digits, "0123456789");
    if (length && !digits[length]) {
        *value = strtoll(cell, NULL, 10);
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

bool gs_cell_real(const gs_table *table, const gs_row *row, int32_t column, double *value,
                  gs_context *context) {
    if (column >= row->cells || !*row->cell[column])
        return gs_refuse(context, "%s:%d: column %d is empty; give it a number", table->path,
                         row->line, column + 1);
    const char *cell = row->cell[column];
    if (!gs_parse_real(cell, value))
        return gs_refuse(context,
                         "%s:%d: \"%.60s\" is not a finite number; write it like 1234.5, "
                         "without units or separators of thousands",
                         table->path, row->line, cell);
    if (strchr(cell, ',') && !table->decimal_comma)
        return gs_refuse(context,
                         "%s:%d: the comma in \"%.60s\" might be decimal or might separate "
                         "thousands; write the numbers like 1234.5",
                         table->path, row->line, cell);
    return true;
}
