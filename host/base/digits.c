#include "base/base.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

gs_digits gs_real_text(double value) {
    gs_digits digits = {""};
    for (int precision = 15; precision <= 17 && !isnan(value); precision++) {
        snprintf(digits.text, sizeof digits.text, "%.*g", precision, value);
        if (strtod(digits.text, NULL) == value)
            break;
    }
    return digits;
}

gs_digits gs_count_text(int64_t value) {
    char plain[24];
    const int length = snprintf(plain, sizeof plain, "%" PRId64, value);
    gs_digits digits = {""};
    char *out = digits.text;
    for (int i = 0; i < length; i++) {
        if (i > (value < 0) && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = plain[i];
    }
    return digits;
}
