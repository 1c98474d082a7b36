/* The PRSM's projection onto the Gram matrices that express a polynomial, fused with both updates of its
 * dual matrix. Between the two passes, the caller turns each group's sum into its excess. */
#include <assert.h>

#include "common/support.h"
#include "sos/sos.h"

void sos_group_norms(const sos_table *table, const float *scale, float *norms) {
    for (int32_t i = 0; i < table->size; i++) {
        const int32_t *group = table->group + triangle(i);
        const float row_square = scale[i] * scale[i];
        for (int32_t j = 0; j < i; j++) norms[group[j]] += 2 * row_square * scale[j] * scale[j];
        norms[0] += row_square * row_square;
    }
}

void sos_project_gather(const sos_table *table, const float *scale, const float *gram, const float *cone, float *dual,
                        float step, float *sums, int32_t top, int32_t bottom) {
    for (int32_t i = top; i < bottom; i++) {
        const int32_t *group = table->group + triangle(i);
        const size_t start = (size_t)i * (size_t)table->size;
        const float *gram_row = gram + start;
        const float *cone_row = cone + start;
        float *dual_row = dual + start;
        const float both_triangles = 2 * scale[i];
        assert(group[i] == 0); /* A monomial's square is the constant. */
        for (int32_t j = 0; j <= i; j++) dual_row[j] += step * (gram_row[j] - cone_row[j]);
        for (int32_t j = 0; j < i; j++) sums[group[j]] += both_triangles * scale[j] * (cone_row[j] - dual_row[j]);
        sums[0] += scale[i] * scale[i] * (cone_row[i] - dual_row[i]);
    }
}

void sos_project_apply(const sos_table *table, const float *scale, const float *excess, float *gram, float *cone,
                       float *dual, float step, int32_t top, int32_t bottom) {
    assert(gram != cone && gram != dual && cone != dual);
    for (int32_t i = top; i < bottom; i++) {
        const int32_t *group = table->group + triangle(i);
        const size_t start = (size_t)i * (size_t)table->size;
        float *gram_row = gram + start;
        float *cone_row = cone + start;
        float *dual_row = dual + start;
        const float row_scale = scale[i];
        for (int32_t j = 0; j <= i; j++)
            gram_row[j] = cone_row[j] - dual_row[j] - row_scale * scale[j] * excess[group[j]];
        for (int32_t j = 0; j <= i; j++) {
            dual_row[j] += step * (gram_row[j] - cone_row[j]);
            cone_row[j] = gram_row[j] + dual_row[j];
        }
    }
}

void sos_blend(int32_t size, float keep, float *matrix, float weight, const float *other, int32_t top, int32_t bottom) {
    for (int32_t i = top; i < bottom; i++) {
        float *row = matrix + (size_t)i * (size_t)size;
        const float *other_row = other + (size_t)i * (size_t)size;
        for (int32_t j = 0; j <= i; j++) row[j] = keep * row[j] + weight * other_row[j];
    }
}

enum { TILE = 32 }; /* A tile of this order and its mirror image stay in the cache together. */

static void mirror_tile(size_t size, float *matrix, size_t top, size_t left) {
    for (size_t j = left; j < left + TILE && j < size; j++) {
        const size_t first_below_diagonal = top > j ? top : j + 1;
        for (size_t i = first_below_diagonal; i < top + TILE && i < size; i++)
            matrix[j * size + i] = matrix[i * size + j];
    }
}

void sos_mirror(int32_t size, float *matrix) {
    for (size_t top = 0; top < (size_t)size; top += TILE)
        for (size_t left = 0; left <= top; left += TILE) mirror_tile((size_t)size, matrix, top, left);
}
