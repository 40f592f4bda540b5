/* Carries one set of kernels that nvcc has compiled, the file GS_FATBIN, as the symbol GS_KERNEL.
 * The build defines GS_RULE_DIGEST. */
#include "cuda/built_in/image.h"

__asm__(".pushsection .rodata\n"
        ".balign 16\n"
        "fatbin: .incbin \"" GS_FATBIN "\"\n"
        ".popsection");
extern const char fatbin[] __attribute__((visibility("hidden")));

const gs_built_in_image GS_KERNEL = {
    .rule = GS_RULE_DIGEST, .precision = GS_PRECISION, .fatbin = fatbin};
