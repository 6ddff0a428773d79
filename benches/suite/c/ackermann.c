#include "twin.h"

static word ackermann(word m, word n) {
    if (m == 0) return n + 1;
    word x = 1;
    for (word k = 0; k < n + 1; k++) x = ackermann(m - 1, x);
    return x;
}

static word twin(const word *arguments) { return ackermann(3, arguments[0]); }
