#include "view/json.h"

#include <stdlib.h>
#include <string.h>

json_t *gs_json_text(const char *text) {
    json_t *string = json_string(text);
    char *plain = string ? NULL : strdup(text);
    for (char *c = plain; c && *c; c++)
        *c = (char)((unsigned char)*c < 0x80 ? *c : '?');
    if (plain)
        string = json_string(plain);
    free(plain);
    return string;
}

json_t *gs_json_lines(void (*write)(const void *about, FILE *out), const void *about) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    write(about, stream);
    fclose(stream);
    json_t *lines = json_array();
    for (char *rest = text, *line = strsep(&rest, "\n"); rest; line = strsep(&rest, "\n"))
        json_array_append_new(lines, gs_json_text(line));
    free(text);
    return lines;
}
