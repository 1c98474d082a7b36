/* The PRSM's projection onto the Gram matrices that express a polynomial, fused with both updates of its
 * dual matrix. Between the two passes, the caller turns each group's sum into its excess. */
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
                        float step, float *sums) {
    for (int32_t i = 0; i < table->size; i++, gram += table->size, cone += table->size, dual += table->size) {
        const int32_t *group = table->group + triangle(i);
        const float both_triangles = 2 * scale[i];
        for (int32_t j = 0; j <= i; j++) dual[j] += step * (gram[j] - cone[j]);
        for (int32_t j = 0; j < i; j++) sums[group[j]] += both_triangles * scale[j] * (cone[j] - dual[j]);
        sums[0] += scale[i] * scale[i] * (cone[i] - dual[i]);
    }
}

void sos_project_apply(const sos_table *table, const float *scale, const float *excess, float *gram, float *cone,
                       float *dual, float step) {
    for (int32_t i = 0; i < table->size; i++, gram += table->size, cone += table->size, dual += table->size) {
        const int32_t *group = table->group + triangle(i);
        const float row_scale = scale[i];
        for (int32_t j = 0; j <= i; j++) gram[j] = cone[j] - dual[j] - row_scale * scale[j] * excess[group[j]];
        for (int32_t j = 0; j <= i; j++) {
            dual[j] += step * (gram[j] - cone[j]);
            cone[j] = gram[j] + dual[j];
        }
    }
}

void sos_blend(int32_t size, float keep, float *matrix, float weight, const float *other) {
    for (int32_t i = 0; i < size; i++, matrix += size, other += size)
        for (int32_t j = 0; j <= i; j++) matrix[j] = keep * matrix[j] + weight * other[j];
}

void sos_mirror(int32_t size, float *matrix) {
    enum { TILE = 32 };
    const size_t stride = (size_t)size;
    for (size_t top = 0; top < stride; top += TILE)
        for (size_t left = 0; left <= top; left += TILE)
            for (size_t j = left; j < left + TILE && j < stride; j++)
                for (size_t i = top > j ? top : j + 1; i < top + TILE && i < stride; i++)
                    matrix[j * stride + i] = matrix[i * stride + j];
}
