/* The certificate of a plain node, as pysat_sos/sos/certificate.py defines it. */
#ifndef SOS_PLAIN_CERTIFICATE_H
#define SOS_PLAIN_CERTIFICATE_H

#include "common/support.h"
#include "visit/visit.h"

typedef struct {
    int32_t size;
    int32_t *order, *basis; /* by level */
    float *factor;
    int32_t exponent;
    int64_t floor;
} sos_certificate;

/* Its arrays are the arena's. Returns SOS_OK, SOS_NO_MEMORY, or SOS_FAILED if the program's iterate gives none. */
int sos_certify_plainly(sos_certificate *certificate, sos_arena *arena, sos_isa isa, const sos_clauses *clauses,
                        const int64_t *weights, const sos_program *program);

/* Returns a lower bound on the cost. */
int64_t sos_certified_bound(const sos_certificate *certificate);

/* Returns a radius for the decoder, which no assignment of at most this cost exceeds. That is from 0 to the total. */
float sos_certified_radius(const sos_certificate *certificate, int64_t cost);

#endif
