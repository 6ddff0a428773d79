#include "twin.h"

static word twin(const word *arguments) {
    word x = 1;
    for (word k = 0; k < arguments[0]; k++) x = 6364136223846793005u * x + 1442695040888963407u;
    return x;
}
