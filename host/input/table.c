/* Text into rows and cells. */
#include "input/table.h"

#include "base/machine.h"

#include <math.h>
#include <string.h>

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

/* No-break spaces and typographic minus signs come with text pasted from documents. */
static void plain_characters(char *text) {
    char *out = text + strcspn(text, "\xC2\xE2");
    for (const char *in = out; *in; in++) {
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
        return cell;
    }
    if (*in == '"') {
        for (in++; *in != '"' || in[1] == '"'; *out++ = *in++) {
            if (!*in)
                return NULL;
            in += *in == '"';
        }
        in++;
    } else if (*in == '(') {
        out = in += gs_group_length(in);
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

/* Returns what is wrong with the line, or NULL. */
static const char *split_row(gs_table *table, gs_row *row, char *line) {
    char delimiter = table->delimiter, *end = line + strlen(line);
    while (end > line && (is_blank(end[-1]) || end[-1] == ';'))
        *--end = '\0';
    /* Tabs and spaces mix in lists that were typed, but a name beside a tab may hold spaces. */
    if (delimiter == '\t' && strchr(line, ' ') &&
        (!strchr(line, '\t') || !line[strspn(line, "0123456789+-.eE \t")]))
        delimiter = ' ';
    for (char *cursor = line; cursor; row->cells++) {
        char *cell = cut_cell(&cursor, delimiter);
        if (!cell)
            return "a quote is never closed; close it on the same line";
        const bool attributes = *cell == '{' && !cursor && strchr(cell, '}');
        if (attributes && row->cells < 2)
            return "a link needs two agents before its {...}; for a multi-line adjacency list, "
                   "save the graph with networkx.write_edgelist instead";
        table->attributes |= attributes;
        row->cell[row->cells] = attributes ? weight_in(cell) : cell;
    }
    while (row->cells && !*row->cell[row->cells - 1])
        row->cells--;
    return NULL;
}

static bool drop_empty_first_column(gs_table *table) {
    for (int64_t r = 0; r < table->rows; r++)
        if (*table->row[r].cell[0])
            return false;
    for (int64_t r = 0; r < table->rows; r++) {
        table->row[r].cell++;
        table->row[r].cells--;
    }
    return table->rows > 0;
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

/* Excel may name the delimiter on a first line, and TNTP starts with tags. */
static char read_preface(char *text) {
    char *tags_end = *text == '<' ? strstr(text, "<END OF METADATA>") : NULL;
    for (char *c = text; tags_end && c <= tags_end; c++)
        *c = (char)(*c == '<' ? '#' : *c);
    if (strncmp(text, "sep=", 4) != 0 || !text[4] || text[4] == '\n' || text[5] != '\n')
        return 0;
    const char delimiter = text[4];
    memset(text, ' ', 5);
    return delimiter;
}

static bool split_lines(gs_table *table, char *text, char **cells, gs_context *context) {
    int32_t number = 0;
    for (char *line = strsep(&text, "\n"); line; line = strsep(&text, "\n")) {
        gs_row row = {.cell = cells, .line = ++number};
        const char *start = line;
        while (is_blank(*start))
            start++;
        const bool comment = gs_is_comment(start);
        row.quoted = *start == '"';
        if (comment && table->rows)
            continue;
        const char *fault = split_row(table, &row, comment ? line + strspn(line, "#%/~ \t") : line);
        if (fault && !comment)
            return gs_refuse(context, "%s:%d: %s", table->path, number, fault);
        for (int32_t k = 0; k < row.cells && !table->decimal_comma && !comment; k++)
            table->decimal_comma = shows_decimal_comma(row.cell[k]);
        cells += row.cells;
        if (row.cells && !fault)
            *(comment ? &table->comment : &table->row[table->rows++]) = row;
    }
    return true;
}

bool gs_split_table(gs_table *table, const char *path, char *text, char delimiter, gs_arena *arena,
                    gs_context *context) {
    plain_characters(text);
    const char named = read_preface(text);
    const bool bracketed = !delimiter && gs_open_brackets(text);
    delimiter = (char)(bracketed   ? ' '
                       : named     ? named
                       : delimiter ? delimiter
                                   : gs_guess_delimiter(text));
    size_t lines = 1, gaps = 0;
    for (const char *c = text; *c; c++) {
        lines += *c == '\n';
        gaps += (*c == delimiter) | (*c == ' ') | (*c == '\t') | (*c == '\f') | (*c == '\v');
    }
    if (24.0 * (double)lines + 8.0 * (double)gaps > fmax(1e8, gs_memory_limit() / 2))
        return gs_refuse(
            context,
            "%s has %zu lines, beyond the limit that the available memory sets; use a smaller file",
            path, lines);
    *table = (gs_table){.path = path,
                        .row = gs_new(arena, gs_row, lines),
                        .delimiter = delimiter,
                        .decimal_comma = delimiter == ';',
                        .bare = bracketed};
    char **cells = gs_new(arena, char *, lines + gaps);
    if (arena->failed)
        return gs_no_memory(context);
    if (!split_lines(table, text, cells, context))
        return false;
    while (drop_empty_first_column(table))
        continue;
    return table->rows ||
           gs_refuse(context, "%s holds no data; check that it is the right file", path);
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
