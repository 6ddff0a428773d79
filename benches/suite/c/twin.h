/* What the twins share: machine words for naturals, and arguments from the command line. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

typedef uint64_t word;

static word twin(const word *arguments);

static inline word minus(word a, word b) { return a > b ? a - b : 0; }

int main(int count, char **texts) {
    word arguments[4] = {0};
    for (int at = 1; at < count && at <= 4; at++) arguments[at - 1] = strtoull(texts[at], NULL, 10);
    printf("%" PRIu64 "\n", twin(arguments));
}
