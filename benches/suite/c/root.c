#include "twin.h"

static word twin(const word *arguments) {
    word r = 0;
    for (word k = 0; k < arguments[0]; k++)
        if (k + 1 >= (r + 1) * (r + 1)) r++;
    return r;
}
