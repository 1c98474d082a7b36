/* The quadratic model that gives the Newton method its step. newton.c describes the program. */
#ifndef SOS_NEWTON_MODEL_H
#define SOS_NEWTON_MODEL_H

#include "sos/hypermetrics.h"

/* The unknowns are the diagonal, of which entry 0 is idle, and then the pool's inequalities. A step is in units of mu,
 * and an inequality's is minus half its multiplier's. */
typedef struct sos_model {
    const sos_kernels *kernels;
    const sos_pool *pool;
    size_t spins, size, stride; /* The entries of the diagonal from `spins` on must not be negative. */
    const double *diagonal;
    float mu, relief;
    const float *inverse, *late_inverse, *mean; /* W, V and the mean of newton.c */

    size_t unknowns;
    sos_sparse *vectors; /* by unknown: its vector a */
    uint16_t *hessian;   /* in brief floats, below the diagonal, in rows of whole vectors */
    size_t *row_starts;
    float *images, *strip; /* workspaces */
    float *means;          /* by unknown: a'mean */
    float *gradient, *step;
    float *pushed;     /* what the later unknowns' steps add to the gradient */
    float *curvature;  /* the Hessian's diagonal */
    float *limit;      /* the step at which an inequality's multiplier is 0 */
    float *least_step; /* and that at which such an entry is */
} sos_model;

/* Equivalent literals leave no interior, and their multipliers would run away without this. */
#define RIDGE 0.016

/* Needs `pool`, `size` and `stride`. */
void sos_model_allocate(sos_model *model, sos_arena *arena);

/* Sets `step`, and returns the objective's rate of decrease along it. */
double sos_model_minimise(sos_model *model);

#endif
