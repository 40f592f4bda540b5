/* Text into rows and cells. */
#include "text/text.h"

#include <ctype.h>
#include <string.h>

enum { SAMPLE_LINES = 400, MAX_PREAMBLE = 8 };

static const char DELIMITERS[] = ";\t,|";

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

static bool is_comment(const char *line) {
    return *line == '#' || *line == '%' || (line[0] == '/' && line[1] == '/');
}

/* No-break spaces and typographic minus signs come with text pasted from documents. */
static void plain_characters(char *text) {
    char *out = text;
    for (const char *in = text; *in; in++) {
        if (in[0] == '\xC2' && in[1] == '\xA0') {
            *out++ = ' ';
            in++;
        } else if (in[0] == '\xE2' && in[1] == '\x88' && in[2] == '\x92') {
            *out++ = '-';
            in += 2;
        } else {
            *out++ = *in;
        }
    }
    *out = '\0';
}

/* "1 21,5 23" is split at its spaces: its commas are decimal. */
static bool is_spaced_numbers(const char *line, size_t length) {
    bool spaced = false;
    for (size_t at = 0; at < length; at++) {
        const bool after_digit = at > 0 && isdigit((unsigned char)line[at - 1]);
        if (!strchr("0123456789+-.eE, ", line[at]) ||
            (line[at] == ',' && !(after_digit && isdigit((unsigned char)line[at + 1]))))
            return false;
        spaced |= line[at] == ' ' && after_digit && strspn(line + at, " ") < length - at;
    }
    return spaced;
}

static char guess_delimiter(const char *text) {
    int lines = 0, spaced = 0, with[sizeof DELIMITERS] = {0};
    while (*text && lines < SAMPLE_LINES) {
        text += strspn(text, " \t\n");
        const size_t length = strcspn(text, "\n");
        bool seen[sizeof DELIMITERS] = {false}, quoted = false;
        for (size_t at = 0; at < length && !is_comment(text); at++) {
            quoted ^= text[at] == '"';
            if (!quoted && (text[at] == '{' || (text[at] == '#' && is_blank(text[at - 1]))))
                break;
            const char *which = quoted ? NULL : strchr(DELIMITERS, text[at]);
            if (which && (*which != '\t' || strspn(text + at, " \t") < length - at))
                seen[which - DELIMITERS] = true;
        }
        if (length && !is_comment(text)) {
            lines++;
            spaced += is_spaced_numbers(text, length);
            for (size_t k = 0; k < sizeof DELIMITERS; k++)
                with[k] += seen[k];
        }
        text += length;
    }
    for (size_t k = 0; DELIMITERS[k]; k++)
        if (2 * with[k] >= lines && with[k] > 0 && !(DELIMITERS[k] == ',' && 2 * spaced > lines))
            return DELIMITERS[k];
    return ' ';
}

/* NetworkX ends a line with its attributes, of which only the weight matters. */
static char *weight_in(char *attributes) {
    char *weight = strstr(attributes, "'weight':");
    if (!weight)
        return attributes + strlen(attributes);
    weight += strlen("'weight':");
    weight += strspn(weight, " ");
    if (!strncmp(weight, "np.", 3) && strchr(weight, '('))
        weight = strchr(weight, '(') + 1;
    weight[strcspn(weight, ",)}")] = '\0';
    return weight;
}

/* Cuts the cell at `*cursor` and moves past it, to NULL after the last. NULL for an open quote. */
static char *cut_cell(char **cursor, char delimiter) {
    char *in = *cursor;
    while (is_blank(*in) && (*in != delimiter || delimiter == ' '))
        in++;
    char *cell = in, *out = in;
    if (*in == '{' && strchr(in, '}')) {
        *cursor = NULL;
        return weight_in(in);
    }
    if (*in == '"') {
        for (in++; *in != '"' || in[1] == '"'; *out++ = *in++) {
            if (!*in)
                return NULL;
            in += *in == '"';
        }
        in++;
    }
    bool comment = *in == '#' && in > *cursor && is_blank(in[-1]);
    while (*in && !comment && *in != delimiter && !(delimiter == ' ' && is_blank(*in))) {
        comment = is_blank(in[0]) && in[1] == '#' && (is_blank(in[2]) || !in[2]);
        *out++ = *in++;
    }
    comment |= delimiter == ' ' && *in && in[1] == '#';
    *cursor = *in && !comment ? in + 1 : NULL;
    while (out > cell && is_blank(out[-1]))
        out--;
    *out = '\0';
    return cell;
}

static bool split_row(gs_row *row, char *line, char delimiter) {
    /* Tabs and spaces mix in lists that were typed, but a name beside a tab may hold spaces. */
    if (delimiter == '\t' && (!strchr(line, '\t') || !line[strspn(line, "0123456789+-.eE \t")]) &&
        strchr(line, ' '))
        delimiter = ' ';
    for (char *cursor = line; cursor; row->cells++) {
        row->cell[row->cells] = cut_cell(&cursor, delimiter);
        if (!row->cell[row->cells])
            return false;
    }
    while (row->cells && !*row->cell[row->cells - 1])
        row->cells--;
    return true;
}

/* Drops a first column that is empty, or that counts the rows under an empty heading, as pandas
 * and R write it. */
static bool drop_first_column(gs_table *table) {
    bool empty = table->rows > 0, counting = table->rows > 1;
    int64_t first = 0, index = 0;
    for (int64_t r = 0; r < table->rows && (empty || counting); r++) {
        const gs_row *row = &table->row[r];
        if (row->cells < 2)
            return false;
        empty &= !*row->cell[0];
        counting &= r == 0 ? !*row->cell[0]
                           : gs_parse_integer(row->cell[0], r == 1 ? &first : &index) &&
                                 (r == 1 ? first / 2 == 0 : index == first + r - 1);
    }
    if (!empty && !counting)
        return false;
    table->headed |= counting;
    for (int64_t r = 0; r < table->rows; r++) {
        table->row[r].cell++;
        table->row[r].cells--;
    }
    return true;
}

/* 1,234 might be a thousand and more; 0,234 and 1,23 cannot. */
static bool shows_decimal_comma(const char *cell) {
    double value = 0;
    const char *comma = strchr(cell, ',');
    if (!comma || !gs_parse_real(cell, &value))
        return false;
    cell += *cell == '-' || *cell == '+';
    return *cell == '0' || comma - cell > 3 || strlen(comma + 1) != 3;
}

bool gs_split_table(gs_table *table, const char *path, char *text, char delimiter, gs_arena *arena,
                    gs_context *context) {
    plain_characters(text);
    if (!strncmp(text, "sep=", 4) && text[4] && text[4] != '\n' && text[5] == '\n') { /* Excel's */
        delimiter = text[4];
        memset(text, ' ', 5);
    }
    if (!delimiter)
        delimiter = guess_delimiter(text);
    size_t lines = 1, gaps = 0;
    for (const char *c = text; *c; c++) {
        lines += *c == '\n';
        gaps += *c == delimiter || is_blank(*c);
    }
    *table = (gs_table){.path = path,
                        .row = gs_new(arena, gs_row, lines),
                        .delimiter = delimiter,
                        .decimal_comma = delimiter == ';'};
    char **cells = gs_new(arena, char *, lines + gaps);
    if (arena->failed)
        return gs_no_memory(context);
    int32_t number = 0;
    for (char *line = strsep(&text, "\n"); line; line = strsep(&text, "\n")) {
        gs_row row = {.cell = cells, .line = ++number};
        if (is_comment(line + strspn(line, " \t")))
            continue;
        if (!split_row(&row, line, delimiter))
            return gs_refuse(context, "%s:%d: a quote is never closed; close it on the same line",
                             path, number);
        for (int32_t k = 0; k < row.cells && !table->decimal_comma; k++)
            table->decimal_comma = shows_decimal_comma(row.cell[k]);
        cells += row.cells;
        if (row.cells)
            table->row[table->rows++] = row;
    }
    while (drop_first_column(table))
        continue;
    return table->rows
               ? true
               : gs_refuse(context, "%s holds no data; check that it is the right file", path);
}

int32_t gs_usual_cells(const gs_table *table) {
    int32_t usual = 0;
    int64_t lead = 0; /* Boyer and Moore's vote, from the end so that data beats a title in a tie */
    for (int64_t r = table->rows; r-- > 0;) {
        if (lead == 0 && (r > 0 || !usual))
            usual = table->row[r].cells;
        lead += table->row[r].cells == usual ? 1 : -1;
    }
    return usual;
}

void gs_skip_rows(gs_table *table, int64_t rows, gs_context *context) {
    for (int64_t r = 0; r < rows; r++)
        gs_note(context, "%s:%d: taken as a title, header or count, not as data: \"%.40s%s\"",
                table->path, table->row[r].line, table->row[r].cell[0],
                table->row[r].cells > 1 ? " ..." : "");
    table->headed &= rows == 0;
    table->row += rows;
    table->rows -= rows;
}

int64_t gs_rows_above_numbers(const gs_table *table, int32_t column) {
    const int32_t usual = gs_usual_cells(table);
    int64_t r = table->headed;
    for (double value = 0; r < GS_MIN(table->rows - 1, MAX_PREAMBLE); r++) {
        const gs_row *row = &table->row[r];
        const bool worded = !gs_parse_real(row->cell[0], &value);
        const char *cell = column < row->cells ? row->cell[column] : "";
        /* A mistyped number, or NaN, in the first row must not pass for a header. */
        const bool numeric = (*cell && strchr("0123456789+-.", *cell)) ||
                             !strcasecmp(cell, "nan") || !strcasecmp(cell, "inf");
        if (!worded || (numeric && row->cells == usual))
            break;
    }
    return r;
}
