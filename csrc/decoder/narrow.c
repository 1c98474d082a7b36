/* Rounds a level's last tables to 16 bits; see narrow.h. */
#include "decoder/narrow.h"

#include "decoder/layout.h"

/* A row's root mean square over all assignments is its norm. These scaled norms let few numbers wrap around. */
static const double MOST_ROW_NORM = 12000;
static const double MOST_LEVEL_NORM = 38000;

/* With fewer columns than this, a scaled row's 1-norm is below 2^22, as ROUNDER needs. Its products with the scale are
 * then off by less than a quarter in all. */
enum { MOST_COLUMNS = 100000 };
static const double SCALING_ERROR = 0.25;
static const double SAFETY = 1.01; /* The relative errors of the sums in floats are far smaller. */

static float choose_scale(const float *rows, size_t count, size_t size) {
    assert(size < MOST_COLUMNS);
    double level_square = 0;
    double scale = MOST_ROW_NORM;
    for (size_t i = 0; i < count; i++) {
        double row_square = 1; /* A row of zeros must get a finite scale. */
        for (size_t j = 0; j < size; j++) row_square += (double)rows[i * size + j] * rows[i * size + j];
        level_square += row_square;
        scale = fmin(scale, fmin(MOST_ROW_NORM / sqrt(row_square), MOST_LEVEL_NORM / sqrt(level_square)));
    }
    return (float)scale;
}

/* Rounds the tables of block r. Adds to each row's error the most that they change it, under any choice of signs. */
static void round_block(const sos_level *level, int32_t r, sos_narrow_level *narrow, double *errors) {
    for (size_t row = 0; row < level->width; row++) {
        double most = 0;
        for (size_t choice = 0; choice < CHOICES; choice++) {
            const size_t first = block_start(r) + choice * table_length(r);
            double error = 0;
            for (size_t column = first; column < first + table_length(r); column++) {
                const size_t at = column * level->width + row;
                const float scaled = level->columns[at] * narrow->scale;
                const long rounded = lrintf(scaled);
                narrow->columns[at] = (uint16_t)rounded;
                error += fabs((double)rounded - scaled);
            }
            most = fmax(most, error);
        }
        errors[row] += most;
    }
}

sos_narrow_level sos_narrow_level_build(sos_arena *arena, const sos_level *level, const float *rows, size_t count,
                                        size_t size, double error) {
    sos_narrow_level narrow = {.blocks = level->blocks < NARROW_BLOCKS ? level->blocks : NARROW_BLOCKS};
    narrow.scale = choose_scale(rows, count, size);
    const double unit = 1.0 / narrow.scale;
    narrow.square_unit = (float)(unit * unit);
    const size_t entries = block_start(narrow.blocks + 1) * level->width;
    narrow.columns = TAKE(arena, uint16_t, entries);
    double *table_errors = TAKE(arena, double, level->width);
    if (arena->failed) return narrow;
    for (int32_t r = 1; r <= narrow.blocks; r++) round_block(level, r, &narrow, table_errors);

    /* A row is a signed sum of one entry from each column of the state, and from each of a table for every block. */
    const double state_error = 0.5 * (double)table_length(narrow.blocks + 1);
    double squared_error = error * error;
    for (size_t row = 0; row < count; row++) {
        const double row_error = SAFETY * unit * (state_error + table_errors[row] + SCALING_ERROR);
        squared_error += row_error * row_error;
    }
    narrow.error = sqrt(squared_error);
    return narrow;
}
