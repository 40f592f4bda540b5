/* How a text file separates its cells. */
#include "input/table.h"

#include <ctype.h>
#include <string.h>

enum { SAMPLE_LINES = 400 };

static const char DELIMITERS[] = ";\t,|";

/* A row that begins with one is data whose first cell is bad, and must not vanish as a comment. */
static bool is_spreadsheet_error(const char *text) {
    static const char *const errors[] = {"#N/A",   "#DIV/0!", "#VALUE!", "#REF!",
                                         "#NAME?", "#NUM!",   "#NULL!"};
    for (size_t k = 0; k < GS_COUNT(errors); k++)
        if (!strncmp(text, errors[k], strlen(errors[k])))
            return true;
    return false;
}

bool gs_is_comment(const char *line) {
    return (*line == '#' && !is_spreadsheet_error(line)) || *line == '%' ||
           (line[0] == '/' && line[1] == '/') ||
           (line[0] == '~' && isblank((unsigned char)line[1]));
}

size_t gs_group_length(const char *text) {
    size_t length = 0;
    for (int depth = 0; *text == '(' && text[length] && text[length] != '\n' && length < 200;) {
        depth += (text[length] == '(') - (text[length] == ')');
        length++;
        if (!depth)
            return strchr(" \t,;|\n", text[length]) ? length : 0;
    }
    return 0;
}

/* Where the brackets open: after `A =` or `array(`, if that is all that stands before them. A line
 * that is one tuple counts too. */
static char *first_bracket(char *text) {
    char *at = text + strspn(text, " \t\n");
    while (gs_is_comment(at))
        at += strcspn(at, "\n"), at += strspn(at, " \t\n");
    const size_t tuple = gs_group_length(at), before = strcspn(at, "[\n");
    if (tuple)
        return strchr("\n", at[tuple + strspn(at + tuple, ", \t")]) ? at : NULL;
    const bool assigned =
                   at[before] == '[' && memchr(at, '=', before) && strchr("=( ", at[before - 1]),
               called = at[before] == '[' && before && at[before - 1] == '(';
    if (at[before] != '[' || (before && !assigned && !called) ||
        !strchr("[(0123456789+-.'\" \t\n", at[before + 1]))
        return NULL;
    memset(at, ' ', before);
    return at + before;
}

/* Inner brackets are rows, as in Python; without any, rows end as in MATLAB. Deeper ones are ids.
 */
bool gs_open_brackets(char *text) {
    char *at = first_bracket(text), quote = 0;
    int depth = 0, braces = 0;
    for (char *c = at; c && *c; c++) {
        const bool opens = *c == '[' || *c == '(', closes = *c == ']' || *c == ')';
        if (quote || *c == '"' || (*c == '\'' && !braces && depth < 3)) {
            const bool marks = !quote || *c == quote;
            quote = (char)(!marks ? quote : quote ? 0 : *c);
            *c = (char)(marks ? '"' : *c);
            continue;
        }
        braces += (*c == '{') - (*c == '}');
        depth += opens && !braces;
        if (braces || depth > 2)
            depth -= closes && !braces;
        else if (closes || *c == ';')
            depth -= closes && depth, *c = '\n';
        else if (*c == '%' || *c == '#')
            c += strcspn(c, "\n") - 1;
        else if (opens || *c == ',' || (*c == '\n' && depth == 2))
            *c = ' ';
        else if (!depth && !strncmp(c, "dtype=", 6))
            memset(c, ' ', strcspn(c, "\n"));
    }
    return at;
}

/* Whether the cells between a delimiter are all numbers, perhaps with decimal commas: "1 21,5 23".
 */
static bool is_numbers_between(const char *line, size_t length, char delimiter) {
    bool split = false;
    int commas = 0;
    for (size_t at = 0; at < length; at++) {
        const bool after_digit = at > 0 && isdigit((unsigned char)line[at - 1]);
        commas = line[at] == delimiter ? 0 : commas + (line[at] == ',');
        if ((!strchr("0123456789+-.eE, ", line[at]) && line[at] != delimiter) || commas > 1 ||
            (line[at] == ',' && !(after_digit && isdigit((unsigned char)line[at + 1]))))
            return false;
        split |=
            line[at] == delimiter && after_digit && strspn(line + at + 1, " ") + 1 < length - at;
    }
    return split;
}

/* A semicolon or a tab at a line's end separates nothing. */
static void find_delimiters(const char *line, size_t length, bool *seen) {
    bool quoted = false;
    for (size_t at = 0; at < length; at++) {
        at += quoted ? 0 : gs_group_length(line + at);
        quoted ^= line[at] == '"';
        if (at >= length ||
            (!quoted &&
             (line[at] == '{' || (line[at] == '#' && isblank((unsigned char)line[at - 1])))))
            break;
        const char *which = quoted ? NULL : strchr(DELIMITERS, line[at]);
        if (which && (which > DELIMITERS + 1 || strspn(line + at, " \t;") < length - at))
            seen[which - DELIMITERS] = true;
    }
}

/* The one that most lines have, so that a header outvotes what only the cells below it hold. */
char gs_guess_delimiter(const char *text) {
    int lines = 0, with[sizeof DELIMITERS] = {0}, decimal = 0, best = 0;
    for (size_t length = 0; *(text += strspn(text, " \t\n")) && lines < SAMPLE_LINES;
         text += length) {
        bool seen[sizeof DELIMITERS] = {false};
        length = strcspn(text, "\n");
        if (gs_is_comment(text))
            continue;
        find_delimiters(text, length, seen);
        lines++;
        decimal += is_numbers_between(text, length, ' ') || is_numbers_between(text, length, ';') ||
                   is_numbers_between(text, length, '\t');
        for (size_t k = 0; k < sizeof DELIMITERS; k++)
            with[k] += seen[k];
    }
    if (2 * decimal > lines)
        with[2] = 0;
    for (int k = 1; DELIMITERS[k]; k++)
        best = with[k] > with[best] ? k : best;
    return (char)(with[best] > 0 && 2 * with[best] >= lines ? DELIMITERS[best] : ' ');
}
