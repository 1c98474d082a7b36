/* Searches for good assignments. Their costs are estimates, which the caller must price again.
 *
 * A search that has a handle is resumable. Its clauses, rows and weights, one for each soft clause and below 2^62 in
 * all, must outlive it. Work is counted in steps of about a nanosecond or a few.
 */
#ifndef SOS_LOCAL_SEARCH_H
#define SOS_LOCAL_SEARCH_H

#include "formula/formula.h"
#include "simd/simd.h"

/* tabu.c */

/* Tabu search from `values`, which ends as the best feasible assignment seen. `weights` has an entry
 * for each soft clause. Returns SOS_FAILED if no assignment seen was feasible. */
int sos_local_search(const sos_clauses *clauses, const double *weights, int8_t *values, int64_t flips, uint64_t seed,
                     const volatile int32_t *stop);

/* decimation.c */

/* Fills `values` by unit propagation over hard and then soft clauses. Where those leave a choice, `values` decides,
 * or chance if that is 0. */
int sos_decimate(const sos_clauses *clauses, const int64_t *weights, int8_t *values, uint64_t seed);

/* weighting.c */

typedef struct sos_weighting sos_weighting;

/* What a local minimum does to the dynamic weights. The objective's is the mean weight of a soft clause. */
typedef struct {
    double hard_step;      /* is added to each false hard clause and each broken row */
    double objective_step; /* is added to the objective's, unless the cost beats the best; */
    double growth;         /* which is then multiplied by this */
    int32_t most_raises;   /* a false soft clause gains its own weight, up to so many times, */
    double smoothing;      /* or with this probability, each true one gives one gain back */
    int32_t samples;       /* of the improving variables, the best of which is flipped */
} sos_scheme;

sos_weighting *sos_weighting_new(const sos_clauses *clauses, const sos_rows *rows, const int64_t *weights,
                                 uint64_t seed);
void sos_weighting_free(sos_weighting *search);
void sos_weighting_start(sos_weighting *search, const sos_scheme *scheme, const int8_t *values);

/* Returns the least cost of a feasible assignment since the start, or -1. If that has just fallen, the assignment is
 * written to `best`, which the caller must leave as it is until the next start. */
int64_t sos_weighting_run(sos_weighting *search, int64_t work, int8_t *best);

/* random_walk.c */

typedef struct sos_random_walk sos_random_walk;

/* Looks for a model of the hard clauses, starting from and working in `values`. */
sos_random_walk *sos_random_walk_new(const sos_clauses *clauses, int8_t *values, uint64_t seed);
void sos_random_walk_free(sos_random_walk *walk);

/* Returns the number of false hard clauses. */
int32_t sos_random_walk_run(sos_random_walk *walk, int64_t work);

/* annealing.c */

/* The energy is the sum of J s_i s_j over the edges, each of which is listed at both its ends. Spin 0 is always +1. */
typedef struct {
    int32_t spins;
    const int32_t *starts, *neighbours;
    const float *couplings;
} sos_ising;

typedef struct sos_annealer sos_annealer;

/* `narrow` promises integer couplings, whose absolute values add up to less than 2^14 at each spin but 0. */
sos_annealer *sos_annealer_new(sos_isa isa, const sos_ising *ising, int narrow, uint64_t seed);
void sos_annealer_free(sos_annealer *annealer);

/* Gives each of its 16 replicas random spins. */
void sos_annealer_start(sos_annealer *annealer);
void sos_annealer_sweep(sos_annealer *annealer, double temperature, int32_t sweeps);

/* Improves `values` by each replica: wherever the two differ in a connected cluster, the better side is taken. */
void sos_annealer_harvest(sos_annealer *annealer, int8_t *values);

/* dense_annealing.c: the same steps for one replica, from the two ends and the coupling of each of `count` edges. */

typedef struct sos_dense_annealer sos_dense_annealer;

sos_dense_annealer *sos_dense_annealer_new(sos_isa isa, int32_t spins, int32_t count, const int32_t *ends,
                                           const float *couplings, uint64_t seed);
void sos_dense_annealer_free(sos_dense_annealer *annealer);
void sos_dense_annealer_start(sos_dense_annealer *annealer);
void sos_dense_annealer_sweep(sos_dense_annealer *annealer, double temperature, int32_t sweeps);

/* Overwrites `values` by the replica. */
void sos_dense_annealer_harvest(const sos_dense_annealer *annealer, int8_t *values);

/* row_annealing.c: the same steps for one replica that keeps to the rows. It starts from `values`. */

typedef struct sos_row_annealer sos_row_annealer;

sos_row_annealer *sos_row_annealer_new(const sos_ising *ising, const sos_rows *rows, uint64_t seed);
void sos_row_annealer_free(sos_row_annealer *annealer);
void sos_row_annealer_start(sos_row_annealer *annealer, const int8_t *values);
void sos_row_annealer_sweep(sos_row_annealer *annealer, double temperature, int32_t sweeps);

/* Returns by how much its moves since the start have changed the energy, on average. */
double sos_row_annealer_mean_step(const sos_row_annealer *annealer);

/* Writes the best feasible assignment since the start, and returns whether there has been one. */
int sos_row_annealer_harvest(const sos_row_annealer *annealer, int8_t *values);

#endif
