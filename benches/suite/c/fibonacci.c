#include "twin.h"

static word fib(word fuel, word m) {
    if (fuel == 0 || m < 2) return m;
    return fib(fuel - 1, m - 1) + fib(fuel - 1, m - 2);
}

static word twin(const word *arguments) { return fib(arguments[0], arguments[0]); }
