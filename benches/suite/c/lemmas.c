#include "twin.h"

static word twin(const word *arguments) {
    word total = 0;
    for (word k = 0; k < arguments[0]; k++) total += k + 1;
    return total;
}
