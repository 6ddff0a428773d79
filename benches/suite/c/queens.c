#include "twin.h"

/* The board is a chain of closures, here with one code and so with no pointer to it. */
struct board {
    word row, column;
    const struct board *rest;
};

static word column_of(const struct board *board, word row) {
    for (; board; board = board->rest)
        if (board->row == row) return board->column;
    return 0;
}

static int is_safe(const struct board *board, word placed, word column) {
    for (word row = placed; row-- > 0;) {
        word c = column_of(board, row);
        if (c == column || minus(c, column) + minus(column, c) == placed - row) return 0;
    }
    return 1;
}

static word place(word n, word left, const struct board *board) {
    if (left == 0) return 1;
    word row = n - left, found = 0;
    for (word column = 0; column < n; column++)
        if (is_safe(board, row, column)) found += place(n, left - 1, &(struct board){row, column, board});
    return found;
}

static word twin(const word *arguments) { return place(arguments[0], arguments[0], NULL); }
