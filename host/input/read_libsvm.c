/* LIBSVM's format: on each line a label, and then INDEX:VALUE for each feature that is not 0. */
#include "input/sample_reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char BLANKS[] = " \t\f\v", DIGITS[] = "0123456789";

static const char *next_line(const char *line) {
    line += strcspn(line, "\n");
    return *line ? line + 1 : line;
}

/* The first word from here on, unless the line ends or a comment begins. */
static const char *word_at(const char *text) {
    text += strspn(text, BLANKS);
    return *text && *text != '\n' && *text != '#' ? text : NULL;
}

static const char *word_after(const char *word) {
    return word_at(word + strcspn(word, " \t\f\v\n#"));
}

static bool is_pair(const char *word) {
    const size_t digits = strspn(word, DIGITS);
    return digits && word[digits] == ':';
}

static bool is_query(const char *word) {
    return !strncmp(word, "qid:", 4);
}

/* A time of day in a table looks like a pair too, but has other fields beside it. */
bool gs_is_libsvm(const char *text) {
    enum { LOOKED_AT = 64 };
    for (int rows = 0; *text && rows < LOOKED_AT; text = next_line(text)) {
        const char *word = word_at(text);
        int pairs = 0;
        rows += word != NULL;
        for (word = word ? word_after(word) : NULL; word && (is_pair(word) || is_query(word));
             word = word_after(word))
            pairs += word[strcspn(word, ",; \t\n")] != ',' && word[strcspn(word, ",; \t\n")] != ';';
        if (pairs && !word)
            return true;
    }
    return false;
}

typedef struct {
    int64_t samples, lowest, highest; /* the last two are indices */
} extent;

static extent measure(const char *text) {
    extent found = {.lowest = 1};
    for (; *text; text = next_line(text)) {
        found.samples += word_at(text) != NULL;
        for (const char *word = word_at(text); word; word = word_after(word)) {
            const int64_t index = is_pair(word) ? strtoll(word, NULL, 10) : found.lowest;
            found.lowest = GS_MIN(found.lowest, index);
            found.highest = GS_MAX(found.highest, is_pair(word) ? GS_MIN(index, INT64_MAX - 1) : 0);
        }
    }
    return found;
}

typedef struct {
    gs_sample_reader *in;
    int64_t lowest;
    int32_t *last_given; /* [coordinate]: the last sample that had it, plus one */
} libsvm_reader;

static bool refuse_word(const gs_sample_reader *in, int32_t sample, const char *word,
                        const char *fault) {
    return gs_refuse(in->context, "%s:%d: \"%.40s\" %s", in->path, in->line[sample], word, fault);
}

static bool read_number(const char *text, double *value) {
    return !strchr(text, ',') && gs_parse_real(text, value) && fabs(*value) <= 1e15;
}

static bool read_pair(const libsvm_reader *reader, int32_t sample, const char *word) {
    const gs_sample_reader *in = reader->in;
    if (!is_pair(word))
        return refuse_word(in, sample, word,
                           "is no feature; write each as INDEX:VALUE, as in 3:0.5, without spaces");
    const int64_t c = strtoll(word, NULL, 10) - reader->lowest;
    const char *value = strchr(word, ':') + 1;
    if (reader->last_given[c] == sample + 1)
        return refuse_word(in, sample, word,
                           "repeats an index of this row; give each feature once");
    reader->last_given[c] = sample + 1;
    if (read_number(value, &in->samples->features[(int64_t)sample * in->samples->dimension + c]))
        return true;
    return refuse_word(in, sample, word,
                       gs_is_missing(value)
                           ? "lacks its value; fill it in, or remove the row"
                           : "has no number within 1e15 for its value; write one like 0.5");
}

static bool read_row(const libsvm_reader *reader, int32_t sample, char *line) {
    gs_sample_reader *in = reader->in;
    char *rest = NULL;
    const char *label = strtok_r(line, BLANKS, &rest), *query = "";
    if (!read_number(label, &in->samples->labels[sample]))
        return refuse_word(in, sample, label, "is no label; begin each row with one number");
    for (const char *word; (word = strtok_r(NULL, BLANKS, &rest));)
        if (is_query(word))
            query = word + strlen("qid:");
        else if (!read_pair(reader, sample, word))
            return false;
    return !in->from->group || gs_enter_group(in, sample, query);
}

static bool check_keys(const gs_sample_reader *in) {
    const gs_sample_file *from = in->from;
    if (from->label || from->file.columns.count || from->file.skip_rows > 0)
        return gs_refuse(in->context,
                         "%s is in LIBSVM's format, where a row is a label and then its features; "
                         "remove cost.label, cost.columns and cost.skip_rows",
                         in->path);
    return !from->group || !strcmp(from->group, "qid") ||
           gs_refuse(in->context,
                     "%s is in LIBSVM's format, and has no column \"%.40s\"; make cost.split "
                     "shuffled, in_order, by_label or qid",
                     in->path, from->group);
}

/* Features that are 0 in every row need not show in the file, so `dimension` may add some. */
bool gs_read_libsvm(gs_sample_reader *in) {
    char *text = in->data.text;
    const extent all = measure(text);
    if (!check_keys(in) ||
        !gs_make_room_for_samples(in, all.samples,
                                  GS_MAX(all.highest + 1 - all.lowest, in->from->dimension)))
        return false;
    const libsvm_reader reader = {in, all.lowest,
                                  gs_new(&in->scratch, int32_t, (size_t)in->samples->dimension)};
    if (!reader.last_given)
        return gs_no_memory(in->context);
    for (int32_t number = 1, sample = 0; text; number++) {
        char *line = strsep(&text, "\n");
        if (!word_at(line))
            continue;
        line[strcspn(line, "#")] = '\0';
        in->line[sample] = number;
        if (!read_row(&reader, sample++, line))
            return false;
    }
    in->samples->layout =
        gs_format(in->arena, "LIBSVM rows, whose features count from %d", (int)all.lowest);
    return true;
}
