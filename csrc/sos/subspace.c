#include "sos/subspace.h"

#include <math.h>

static const double NEGLIGIBLE = 1e-7; /* of an equality's length, once the earlier ones have been taken out */

/* Leaves the constants out. */
static double inner_product(const double *a, const double *b, size_t size) {
    double sum = 0;
    for (size_t i = 1; i < size; i++) sum += a[i] * b[i];
    return sum;
}

/* The modified method of Gram and Schmidt. The equalities that stay move to the front. */
static void orthonormalise(sos_subspace *subspace, int32_t count) {
    const size_t size = subspace->size;
    for (int32_t given = 0; given < count; given++) {
        double *equality = subspace->equalities + (size_t)subspace->count * size;
        memmove(equality, subspace->equalities + (size_t)given * size, size * sizeof *equality);
        const double given_length = sqrt(inner_product(equality, equality, size));
        for (const double *earlier = subspace->equalities; earlier < equality; earlier += size) {
            const double overlap = inner_product(equality, earlier, size);
            for (size_t i = 0; i < size; i++) equality[i] -= overlap * earlier[i];
        }
        const double length = sqrt(inner_product(equality, equality, size));
        if (!(length > NEGLIGIBLE * given_length)) continue;
        for (size_t i = 0; i < size; i++) equality[i] /= length;
        subspace->count++;
    }
}

/* Sets `point` to the nearest one of the subspace. */
static void move_onto(const sos_subspace *subspace, const float *near) {
    const size_t size = subspace->size;
    double *point = subspace->point;
    for (size_t i = 0; i < size; i++) point[i] = near[i];
    point[0] = 1;
    for (int32_t at = 0; at < subspace->count; at++) {
        const double *equality = subspace->equalities + (size_t)at * size;
        const double distance = equality[0] + inner_product(equality, point, size);
        for (size_t i = 1; i < size; i++) point[i] -= distance * equality[i];
    }
}

void sos_subspace_build(sos_subspace *subspace, sos_arena *arena, int32_t count, double *equalities) {
    subspace->count = 0;
    if (count == 0) return;
    const size_t entries = (size_t)count * subspace->stride;
    subspace->equalities = equalities;
    subspace->normals = TAKE(arena, float, entries);
    subspace->origin = TAKE(arena, float, subspace->stride);
    subspace->all_rows = TAKE(arena, int32_t, subspace->size);
    subspace->image = TAKE(arena, float, subspace->stride);
    subspace->point = TAKE(arena, double, subspace->size);
    if (arena->failed) return;
    orthonormalise(subspace, count);
    for (size_t at = 0; at < (size_t)subspace->count; at++)
        for (size_t i = 1; i < subspace->size; i++)
            subspace->normals[at * subspace->stride + i] = (float)equalities[at * subspace->size + i];
    move_onto(subspace, subspace->origin);
    for (size_t i = 0; i < subspace->size; i++) {
        subspace->origin[i] = (float)subspace->point[i];
        subspace->all_rows[i] = (int32_t)i;
    }
}

/* Each normal q adds q v' + v q', where v is -Mq plus a multiple of q. */
void sos_subspace_project(const sos_subspace *subspace, float *matrix, float stiffness) {
    const sos_kernels *kernels = subspace->kernels;
    const size_t stride = subspace->stride;
    float *image = subspace->image;
    for (int32_t at = 0; at < subspace->count; at++) {
        const float *normal = subspace->normals + (size_t)at * stride;
        kernels->combine(matrix, stride, (int32_t)subspace->size, subspace->all_rows, normal, image);
        const float curvature = kernels->dot(image, normal, stride);
        kernels->add_multiple(image, -(curvature + stiffness) / 2, normal, stride);
        for (size_t i = 0; i < subspace->size; i++) {
            if (normal[i] != 0) kernels->add_multiple(matrix + i * stride, -normal[i], image, stride);
            kernels->add_multiple(matrix + i * stride, -image[i], normal, stride);
        }
    }
}

void sos_subspace_project_vector(const sos_subspace *subspace, float *vector) {
    const sos_kernels *kernels = subspace->kernels;
    for (int32_t at = 0; at < subspace->count; at++) {
        const float *normal = subspace->normals + (size_t)at * subspace->stride;
        kernels->add_multiple(vector, -kernels->dot(vector, normal, subspace->stride), normal, subspace->stride);
    }
}

double sos_subspace_value(const sos_subspace *subspace, const float *matrix, const float *near) {
    move_onto(subspace, near);
    const double *point = subspace->point;
    double value = 0;
    for (size_t i = 0; i < subspace->size; i++) {
        const float *row = matrix + i * subspace->stride;
        double sum = row[i] * point[i] / 2;
        for (size_t j = 0; j < i; j++) sum += row[j] * point[j];
        value += 2 * point[i] * sum;
    }
    return value;
}
