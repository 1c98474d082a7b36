/* What a small certificate needs of LAPACK, whose import would take longer than many a search does. Each loop takes
 * four rows at once, and so reads and writes the row that it changes a quarter as often. */
#include <math.h>

KERNEL int factorise(float *matrix, size_t size) {
    for (size_t i = 0; i < size; i++) {
        float *restrict row = matrix + i * size;
        size_t k = 0;
        for (; k + 4 <= i; k += 4) {
            const float *restrict a = matrix + k * size, *b = a + size, *c = b + size, *d = c + size;
            const float of_a = a[i], of_b = b[i], of_c = c[i], of_d = d[i];
            for (size_t j = i; j < size; j++) row[j] -= (of_a * a[j] + of_b * b[j]) + (of_c * c[j] + of_d * d[j]);
        }
        for (; k < i; k++) {
            const float *restrict a = matrix + k * size;
            for (size_t j = i; j < size; j++) row[j] -= a[i] * a[j];
        }
        if (!(row[i] > 0)) return 0;
        const float scale = 1 / sqrtf(row[i]);
        for (size_t j = i; j < size; j++) row[j] *= scale;
    }
    return 1;
}

KERNEL void square_triangle(double *matrix, size_t size) {
    for (size_t i = 0; i < size; i++) {
        double *restrict row = matrix + i * size;
        const double pivot = row[i];
        for (size_t j = 0; j <= i; j++) row[j] *= pivot;
        size_t k = i + 1;
        for (; k + 4 <= size; k += 4) {
            const double *restrict a = matrix + k * size, *b = a + size, *c = b + size, *d = c + size;
            const double of_a = a[i], of_b = b[i], of_c = c[i], of_d = d[i];
            for (size_t j = 0; j <= i; j++) row[j] += (of_a * a[j] + of_b * b[j]) + (of_c * c[j] + of_d * d[j]);
        }
        for (; k < size; k++) {
            const double *restrict a = matrix + k * size;
            for (size_t j = 0; j <= i; j++) row[j] += a[i] * a[j];
        }
    }
}
