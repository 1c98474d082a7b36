/* One step of the proof by bordering: a leading block [A B; B' C], and an approximate solution of A X + B = 0. */
#ifndef SOS_BORDER_H
#define SOS_BORDER_H

#include "low_rank/low_rank.h"

enum { BORDER = SOS_BORDER };

/* A row of the solution is 0 unless it is IN_SUPPORT. Such a row and all its neighbours are REACHED, so the other rows'
 * residuals are 0 as well. */
enum { REACHED = 1, IN_SUPPORT = 2 };

typedef struct sos_border {
    sos_ising matrix;
    int32_t size, width; /* A has `size` rows, and C has `width` */
    double diagonal;     /* of both */
    int is_brief;        /* whether the solution has brief floats, or whole ones */
    void *solution;      /* X, then the identity, then zeros: BORDER numbers for each row of the matrix */
    uint8_t *marks;      /* for each row */
} sos_border;

/* Of the residual R = A X + B, all in float arithmetic. */
typedef struct sos_residual {
    float gram[BORDER][BORDER]; /* R'R, at least on and below the diagonal */
    float solution_squares;     /* the sum of those of X */
    int32_t longest_row;        /* the most entries that went into one of R's, beside the diagonal */
} sos_residual;

static inline size_t row_bytes(const sos_border *border) {
    return BORDER * (border->is_brief ? sizeof(uint16_t) : sizeof(float));
}

static inline void *solution_row(const sos_border *border, int32_t row) {
    return (char *)border->solution + (size_t)row * row_bytes(border);
}

static inline void add_to_support(const sos_border *border, int32_t row) {
    const int32_t *neighbours = border->matrix.neighbours;
    const int32_t stop = border->matrix.starts[row + 1];
    uint8_t *marks = border->marks;
    marks[row] = REACHED | IN_SUPPORT;
    for (int32_t at = border->matrix.starts[row]; at < stop; at++) marks[neighbours[at]] |= REACHED;
}

#endif
