/* The C++ library converts between doubles and text several times faster than printf and strtod,
 * and ignores the locale. */
#include <charconv>
#include <cmath>
#include <cstring>

extern "C" {
#include "base/base.h"
}

char *gs_put_real(char *to, double value, int digits) {
    return std::to_chars(to, to + sizeof(gs_digits) - 1, value, std::chars_format::general, digits)
        .ptr;
}

double gs_text_real(const char *text) {
    const char *end = text + std::strlen(text);
    double value = NAN;
    return std::from_chars(text, end, value).ptr == end ? value : NAN;
}
