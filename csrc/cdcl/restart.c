/* Focused mode restarts while the recent glue is above its long average (Audemard and Simon; Biere and Fröhlich).
 * Stable mode restarts by Luby's sequence, in the form of Knuth's reluctant doubling. */
#include "cdcl/kernel.h"

static const double FAST_RATE = 0.03, SLOW_RATE = 1e-5;
static const double GLUE_MARGIN = 1.1;
enum { MOST_RELUCTANT_FACTOR = 1024 };

static void update_average(moving_average *average, double sample, double rate) {
    average->biased += rate * (sample - average->biased);
    average->remainder += rate * (1 - average->remainder);
    average->value = average->biased / average->remainder;
}

void cdcl_note_glue(cdcl *solver, int32_t glue) {
    if (solver->is_stable) return;
    update_average(&solver->fast_glue, glue, FAST_RATE);
    update_average(&solver->slow_glue, glue, SLOW_RATE);
}

static void schedule(cdcl *solver) {
    const int64_t reluctant = solver->reluctant_factor * solver->options.reluctant_period;
    solver->due.restart = solver->counts.conflicts + (solver->is_stable ? reluctant : solver->options.restart_interval);
}

void cdcl_reset_restarts(cdcl *solver) {
    solver->reluctant_count = 1;
    solver->reluctant_factor = 1;
    schedule(solver);
}

static void double_reluctantly(cdcl *solver) {
    const int64_t count = solver->reluctant_count;
    if ((count & -count) == solver->reluctant_factor || solver->reluctant_factor == MOST_RELUCTANT_FACTOR) {
        solver->reluctant_count++;
        solver->reluctant_factor = 1;
    } else {
        solver->reluctant_factor *= 2;
    }
}

int cdcl_is_restart_due(const cdcl *solver) {
    if (solver->counts.conflicts < solver->due.restart || solver->level == solver->floor) return 0;
    return solver->is_stable || solver->fast_glue.value > GLUE_MARGIN * solver->slow_glue.value;
}

static int comes_before(const cdcl *solver, int32_t variable, int32_t other) {
    if (solver->is_stable) return solver->scores[variable] > solver->scores[other];
    return solver->links[variable].stamp > solver->links[other].stamp;
}

/* The levels that would be decided again are kept (van der Tak, Ramos and Heule). */
void cdcl_restart(cdcl *solver) {
    const int32_t next = cdcl_next_variable(solver);
    int32_t kept = solver->floor;
    while (kept < solver->level && comes_before(solver, variable_of(solver->frames.items[kept + 1].decision), next))
        kept++;
    cdcl_backtrack(solver, kept);
    solver->counts.restarts++;
    if (solver->is_stable) double_reluctantly(solver);
    schedule(solver);
}
