#include "compile/source.h"

#include "step/lower.h"
#include "step/lower_vectors.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

gs_kernel_source gs_kernel_source_of(const gs_batch *batch, const char *kernel,
                                     const char *constants, gs_arena *arena) {
    const gs_rule *rule = batch->problems->rule;
    const char *code = "";
    if (rule)
        code = gs_has_vectors(batch->problems) ? rule->vector_code : rule->code;
    return (gs_kernel_source){
        gs_format(
            arena,
            "#define GS_DOUBLE_LANES %d\n#define GS_FEATURES %#xU\n#define GS_METHOD "
            "\"%s\"\n#define GS_KERNEL gs_kernel\n#define GS_RANKS %d\n%s%s%s#include \"%s\"\n",
            batch->precision == GS_DOUBLE, gs_features_of(batch),
            rule ? "rule.h" : "step/anchored.h", GS_MAX(batch->problems->deepest_rank, 1),
            rule ? "#define GS_RULE_DIGEST 0\n" : "", gs_vector_constants(batch->problems, arena),
            constants, kernel),
        code};
}

gs_source_name gs_name_source(const gs_kernel_source *source, const char *options) {
    const char *const texts[] = {source->main, source->rule, options};
    gs_digest digest = {0};
    for (size_t k = 0; k < GS_COUNT(texts); k++)
        gs_digest_text(&digest, texts[k]);
    for (const gs_embedded *file = gs_kernel_files; file->name; file++)
        gs_digest_text(&digest, file->text);
    gs_source_name name;
    snprintf(name.text, sizeof name.text, "%016" PRIx64 "%016" PRIx64, digest.high, digest.low);
    return name;
}

bool gs_write_file(const char *folder, const char *name, const void *bytes, size_t size,
                   gs_context *context) {
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    gs_make_parents(path, 0777);
    FILE *file = fopen(path, "we");
    const bool written = file && fwrite(bytes, 1, size, file) == size;
    return (file && fclose(file) == 0 && written) ||
           gs_fail(context, "cannot write %s: %s; free some space, or choose another folder", path,
                   strerror(errno));
}

bool gs_write_source(const gs_kernel_source *source, const char *folder, const char *main_name,
                     gs_context *context) {
    bool ok = gs_write_file(folder, main_name, source->main, strlen(source->main), context) &&
              (!*source->rule ||
               gs_write_file(folder, "rule.h", source->rule, strlen(source->rule), context));
    for (const gs_embedded *file = gs_kernel_files; ok && file->name; file++)
        ok = gs_write_file(folder, file->name, file->text, strlen(file->text), context);
    return ok;
}
