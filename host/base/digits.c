#include "base/base.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

gs_digits gs_real_text(double value) {
    gs_digits digits = {""};
    for (int precision = 15; precision <= 17 && !isnan(value); precision++) {
        *gs_put_real(digits.text, value, precision) = '\0';
        if (gs_text_real(digits.text) == value)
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

gs_digits gs_duration_text(double seconds) {
    gs_digits digits;
    if (seconds < 59.5)
        snprintf(digits.text, sizeof digits.text, seconds < 9.95 ? "%.2g s" : "%.0f s", seconds);
    else if (seconds < 3599.5)
        snprintf(digits.text, sizeof digits.text, "%.0f min %.0f s", floor(round(seconds) / 60),
                 fmod(round(seconds), 60));
    else
        snprintf(digits.text, sizeof digits.text, "%.3g h", seconds / 3600);
    return digits;
}
