/* Agents' ids, as files spell them. */
#include "input/table.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

const char *gs_plain_id(const char *cell, gs_arena *arena) {
    int64_t number = 0;
    const char *end = cell;
    while (*end >= '0' && *end <= '9')
        end++;
    const bool plain = !*end && (cell[0] != '0' || !cell[1]);
    if (plain || !gs_parse_integer(cell, &number))
        return cell;
    return gs_format(arena, "%" PRId64, number);
}

const char *gs_composed_id(const char *id, gs_arena *arena) {
    const char *end = id;
    while (*end && !(*end & 0x80))
        end++;
    char *composed = *end ? (char *)utf8proc_NFC((const utf8proc_uint8_t *)id) : NULL;
    const char *kept = composed ? gs_format(arena, "%s", composed) : id;
    free(composed);
    return kept;
}

bool gs_find_lookalikes(const gs_names *names, int32_t *one, int32_t *other) {
    gs_arena arena = {0};
    gs_names folded = {0};
    bool found = false, numbers = true;
    for (int32_t k = 0; k < names->count && numbers; k++)
        numbers = !names->name[k][strspn(names->name[k], "-0123456789")];
    for (int32_t k = 0; k < names->count && !found && !numbers; k++) {
        char *plain = (char *)utf8proc_NFKC_Casefold((const utf8proc_uint8_t *)names->name[k]);
        const char *text = plain ? plain : names->name[k];
        const int length = (int)strlen(text);
        *one = gs_names_add(
            &folded, gs_format(&arena, "%.*s", length - (length && text[length - 1] == '.'), text));
        *other = k;
        found = *one >= 0 && *one != k && !arena.failed;
        free(plain);
    }
    gs_names_free(&folded);
    gs_arena_free(&arena);
    return found;
}
