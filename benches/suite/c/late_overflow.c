#include "twin.h"

/* A word cannot hold the last three squares, so they are reduced as they are taken. */
static word twin(const word *arguments) {
    const word n = arguments[0], modulus = 1000000007;
    word x = 1;
    for (word k = 0; k < n; k++) x = k + 3 < n ? x + k : (x % modulus) * (x % modulus) + k;
    return x % modulus;
}
