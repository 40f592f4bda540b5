/* Jansson comes in through here. */
#ifndef GS_JSON_H
#define GS_JSON_H

#include <jansson.h>

/* A JSON string. Bytes of a file name that are not UTF-8 become question marks. */
json_t *gs_json_text(const char *text);

#endif
