/* Bytes into UTF-8. */
#include "input/decode.h"
#include "base/machine.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

static const char *marked_encoding(const char *bytes, size_t size) {
    static const struct {
        const char *mark, *encoding;
        size_t size;
    } marks[] = {{"\xFF\xFE\0\0", "UTF-32LE", 4},
                 {"\0\0\xFE\xFF", "UTF-32BE", 4},
                 {"\xFF\xFE", "UTF-16LE", 2},
                 {"\xFE\xFF", "UTF-16BE", 2}};
    for (size_t k = 0; k < GS_COUNT(marks); k++)
        if (size >= marks[k].size && !memcmp(bytes, marks[k].mark, marks[k].size))
            return marks[k].encoding;
    size_t zeros[2] = {0, 0};
    const size_t sample = GS_MIN(size, 512);
    for (size_t at = 0; at < sample; at++)
        zeros[at % 2] += !bytes[at];
    if (zeros[1] > sample / 4 && !zeros[0])
        return "UTF-16LE";
    return zeros[0] > sample / 4 && !zeros[1] ? "UTF-16BE" : NULL;
}

static bool declared_encoding(const char *bytes, size_t size, char encoding[32]) {
    char head[128] = "";
    memcpy(head, bytes, GS_MIN(size, sizeof head - 1));
    const char *at = strncmp(head, "<?xml", 5) ? NULL : strstr(head, "encoding=");
    return at && sscanf(at, "encoding=%*[\"']%31[-_A-Za-z0-9]", encoding) == 1;
}

/* Returns the length, or -1 if the bytes are not in that encoding. */
static int64_t convert(const char *encoding, const char *bytes, size_t size, char *text,
                       size_t room) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return -1;
    char *in = (char *)bytes, *out = text;
    const bool whole = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    return whole ? out - text : -1;
}

static void tidy(char *text, size_t length) {
    char *out = text;
    for (const char *in = text, *end = text + length; in < end; in++) {
        const bool line_start = out == text || out[-1] == '\n';
        if (line_start && *in == '\xEF' && end - in >= 3 && !memcmp(in, "\xEF\xBB\xBF", 3))
            in += 2; /* also inside files that were joined with cat */
        else if (*in == '\r' && in[1] != '\n' && in[1] != '\r')
            *out++ = '\n';
        else if (*in != '\r' && !(*in == '\x1A' && in + 1 == end))
            *out++ = *in;
    }
    *out = '\0';
}

char *gs_decode(const char *path, const char *bytes, size_t size, gs_arena *arena,
                gs_context *context) {
    size_t wide = 0;
    for (size_t at = 0; at < size; at++)
        wide += (unsigned char)bytes[at] >= 0x80;
    const char *marked = marked_encoding(bytes, size);
    const size_t room = (marked ? 2 * size : size + 2 * wide);
    char *text = gs_new(arena, char, room + 1), declared[32];
    if (!text)
        return (void)gs_no_memory(context), NULL;
    int64_t length = (int64_t)size;
    if (marked || wide)
        length = convert(marked ? marked : "UTF-8", bytes, size, text, room);
    else
        memcpy(text, bytes, size);
    if (length < 0 && !marked && declared_encoding(bytes, size, declared))
        length = convert(declared, bytes, size, text, room);
    if (length < 0 && !marked && !memchr(bytes, 0, size)) {
        length = convert("WINDOWS-1252", bytes, size, text, room);
        if (length < 0)
            length = convert("ISO-8859-1", bytes, size, text, room);
        bool mixed = false; /* some of it looks like UTF-8 */
        for (size_t k = 1; k < size; k++)
            mixed |= (uint8_t)bytes[k - 1] >= 0xC2 && ((uint8_t)bytes[k] & 0xC0) == 0x80;
        gs_note(context,
                mixed ? "warning: %s is partly UTF-8 and partly not, so one name may be read as "
                        "two; save it as UTF-8"
                      : "%s is not UTF-8; read as Windows-1252, which only affects names",
                path);
    }
    if (length < 0 || memchr(text, 0, (size_t)length)) {
        gs_set_error(context, GS_BAD_INPUT,
                     "%s is not a text file, nor any other kind that is read here; save it as text",
                     path);
        return NULL;
    }
    text[length] = '\0';
    tidy(text, (size_t)length);
    return text;
}

static bool read_all(gs_bytes_read *file, gzFile stream, const char *path, size_t max_bytes,
                     gs_context *context) {
    enum { PIECE = 1 << 20 };
    struct stat status;
    const size_t known = stat(path, &status) == 0 ? (size_t)status.st_size : 0;
    /* Reading takes several times a file's size: its text, its cells and what they describe. */
    const size_t limit =
        (size_t)GS_MIN((double)max_bytes, gs_memory_limit() / (gzdirect(stream) ? 8 : 16));
    size_t capacity = 0;
    int got = 1, code = Z_OK;
    for (; known <= limit && file->size <= limit && got > 0; file->size += (size_t)GS_MAX(got, 0)) {
        if (!gs_reserve(&file->bytes, &capacity, file->size + PIECE, 1))
            return gs_no_memory(context);
        got = gzread(stream, file->bytes + file->size, PIECE);
    }
    gzerror(stream, &code);
    if (code == Z_ERRNO)
        return gs_refuse(context, "cannot read %s: %s; name a readable file", path,
                         strerror(errno));
    if (code != Z_OK)
        return gs_refuse(context, "%s is a damaged gzip file, or is cut short; fetch it again",
                         path);
    return (known <= limit && file->size <= limit) ||
           gs_refuse(context, "%s%s is larger than the limit of %s bytes%s; use a smaller file",
                     path, gzdirect(stream) ? "" : ", unpacked,",
                     gs_count_text((int64_t)limit).text,
                     limit < max_bytes ? " that the available memory sets" : "");
}

bool gs_read_bytes(gs_bytes_read *file, const char *path, size_t max_bytes, gs_context *context) {
    gzFile stream = gzopen(path, "rbe");
    if (!stream)
        return gs_refuse(context, "cannot open %s: %s; check the path", path, strerror(errno));
    const bool ok = read_all(file, stream, path, max_bytes, context);
    gzclose(stream);
    return ok;
}

void gs_free_bytes(gs_bytes_read *file) {
    free(file->bytes);
    *file = (gs_bytes_read){0};
}

char *gs_read_text(const char *path, size_t max_bytes, gs_arena *arena, gs_context *context) {
    gs_bytes_read file = {0};
    char *text = gs_read_bytes(&file, path, max_bytes, context)
                     ? gs_decode(path, file.bytes, file.size, arena, context)
                     : NULL;
    gs_free_bytes(&file);
    return text;
}
