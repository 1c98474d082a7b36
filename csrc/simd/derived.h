/* The vector operations that follow from those of an instruction set. Each is a single vector_madd. */

KERNEL vector vector_multiply(vector a, vector b) { return vector_madd(a, b, vector_fill(0)); }

KERNEL vector vector_subtract(vector a, vector b) { return vector_madd(vector_fill(-1), b, a); }

/* Returns sum + factor * terms, where `terms` is in memory. */
KERNEL vector vector_add_scaled(vector sum, float factor, const float *terms) {
    return vector_madd(vector_fill(factor), vector_load(terms), sum);
}
