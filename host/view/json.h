/* Jansson comes in through here. */
#ifndef GS_JSON_H
#define GS_JSON_H

#include <jansson.h>
#include <stdio.h>

/* A JSON string. Bytes of a file name that are not UTF-8 become question marks. */
json_t *gs_json_text(const char *text);

/* The lines that `write` writes, as a list. */
json_t *gs_json_lines(void (*write)(const void *about, FILE *out), const void *about);

#endif
