/* Learns the clause of the first unique implication point (Marques-Silva and Sakallah; Zhang and others). Its glue is
 * the number of its other levels above the floor (Audemard, Lagniez and Simon). */
#include "cdcl/kernel.h"

enum { MOST_REASON_SIDE = 10 }; /* times the analyzed variables */

static int32_t highest_level(const cdcl *solver, span literals) {
    int32_t highest = 0;
    for (int32_t at = 0; at < literals.count && highest < solver->level; at++) {
        assert(solver->values[literals.items[at]] < 0);
        const int32_t level = level_of(solver, literals.items[at]);
        if (level > highest) highest = level;
    }
    return highest;
}

/* Stops counting at `most`. */
static unsigned glue_of(cdcl *solver, const stored_clause *clause, unsigned most) {
    solver->level_stamp++;
    unsigned levels = 0;
    for (int32_t at = 0; at < clause->size && levels <= most; at++) {
        const int32_t level = level_of(solver, clause->literals[at]);
        level_frame *frame = solver->frames.items + level;
        if (level <= solver->floor || frame->stamp == solver->level_stamp) continue;
        frame->stamp = solver->level_stamp;
        levels++;
    }
    return levels ? levels - 1 : most; /* none, if a stamp has come round again */
}

static void note_use(cdcl *solver, int32_t offset) {
    stored_clause *clause = clause_at(solver, offset);
    if (!clause->is_learnt) return;
    if (clause->glue > FIRST_TIER_GLUE) clause->glue = glue_of(solver, clause, clause->glue);
    clause->lifetime = lifetime_for(clause->glue);
}

/* Puts the new literals of lower levels into the learnt clause, and returns the number of those on the present one. */
static int32_t resolve_with(cdcl *solver, span literals) {
    RESERVE(solver, solver->analyzed, solver->analyzed.count + literals.count);
    int32_t opened = 0;
    for (int32_t at = 0; at < literals.count; at++) {
        const int32_t literal = literals.items[at];
        const int32_t variable = variable_of(literal);
        assert(solver->values[literal] < 0);
        if (solver->seen[variable]) continue;
        const assignment_origin *origin = solver->origins + variable;
        if (!origin->level) continue;
        solver->seen[variable] = SEEN;
        solver->analyzed.items[solver->analyzed.count] = variable;
        solver->analyzed.count++;
        if (origin->level == solver->level) {
            opened++;
            continue;
        }
        PUSH(solver, solver->learnt, literal);
        level_frame *frame = solver->frames.items + origin->level;
        if (!frame->seen) PUSH(solver, solver->analyzed_levels, origin->level);
        if (!frame->seen || origin->position < frame->earliest) frame->earliest = origin->position;
        frame->seen++;
    }
    solver->counts.work += 1 + literals.count / 4;
    return opened;
}

/* The learnt clause's first literal is its only one of the present level. */
static void deduce(cdcl *solver) {
    solver->learnt.count = 0;
    PUSH(solver, solver->learnt, 0);
    if (solver->conflict_clause != NO_CLAUSE) note_use(solver, solver->conflict_clause);
    int32_t open = resolve_with(solver, solver->conflict);
    for (int32_t position = solver->assigned - 1;; position--) {
        const int32_t literal = solver->trail[position];
        if (!solver->seen[variable_of(literal)]) continue;
        assert(level_of(solver, literal) == solver->level);
        if (open == 1) {
            solver->learnt.items[0] = negate(literal);
            return;
        }
        const assignment_origin *origin = origin_of(solver, literal);
        if (origin->kind == BY_CLAUSE) note_use(solver, origin->reason);
        open += resolve_with(solver, cdcl_explain(solver, literal)) - 1;
    }
}

static int32_t count_glue(const cdcl *solver) {
    int32_t glue = 0;
    for (int32_t at = 0; at < solver->analyzed_levels.count; at++)
        if (solver->analyzed_levels.items[at] > solver->floor) glue++;
    return glue;
}

/* The variables that have implied the clause's literals are bumped too, unless they are many (Liang and others). */
static void include_reason_side(cdcl *solver) {
    const int32_t before = solver->analyzed.count;
    const int32_t most = MOST_REASON_SIDE * before;
    for (int32_t at = 1; at < solver->learnt.count && solver->analyzed.count <= most; at++) {
        const int32_t implied = negate(solver->learnt.items[at]);
        const assignment_origin *origin = origin_of(solver, implied);
        if (origin->level <= solver->floor || (origin->kind != BY_BINARY && origin->kind != BY_CLAUSE)) continue;
        const span reason = reason_of(solver, implied);
        for (int32_t next = 0; next < reason.count; next++) {
            const int32_t variable = variable_of(reason.items[next]);
            if (solver->seen[variable] || !solver->origins[variable].level) continue;
            solver->seen[variable] = SEEN;
            PUSH(solver, solver->analyzed, variable);
        }
    }
    if (solver->analyzed.count <= most) return;
    while (solver->analyzed.count > before) solver->seen[POP(solver->analyzed)] = UNSEEN;
}

static void forget_analysis(cdcl *solver) {
    while (solver->analyzed.count) solver->seen[POP(solver->analyzed)] = UNSEEN;
    while (solver->analyzed_levels.count) solver->frames.items[POP(solver->analyzed_levels)].seen = 0;
}

/* Makes the literal of the highest level but one the second, and returns that level. */
static int32_t choose_second_watch(cdcl *solver) {
    int32_t *literals = solver->learnt.items;
    int32_t best = 1;
    for (int32_t at = 2; at < solver->learnt.count; at++)
        if (level_of(solver, literals[at]) > level_of(solver, literals[best])) best = at;
    const int32_t second = literals[best];
    literals[best] = literals[1];
    literals[1] = second;
    return level_of(solver, second);
}

/* A clause that asserts its literal below the floor does so on the floor instead. Once the floor has been undone, that
 * implication may be missed, but no conflict is. */
static void learn(cdcl *solver, int32_t glue) {
    const int32_t asserted = solver->learnt.items[0];
    cdcl_trace(solver, SOS_TRACE_LEARNT, span_of(solver->learnt), 0);
    if (solver->learnt.count == 1) {
        cdcl_backtrack(solver, solver->floor);
        if (solver->level) PUSH(solver, solver->late_units, asserted);
        cdcl_assign(solver, asserted, BY_UNIT, 0);
        return;
    }
    const int32_t level = choose_second_watch(solver);
    cdcl_backtrack(solver, level > solver->floor ? level : solver->floor);
    const int32_t offset = cdcl_store_learnt(solver, span_of(solver->learnt), glue);
    cdcl_watch_clause(solver, offset);
    if (solver->learnt.count == 2)
        cdcl_assign(solver, asserted, BY_BINARY, solver->learnt.items[1]);
    else
        cdcl_assign(solver, asserted, BY_CLAUSE, offset);
}

int cdcl_analyze(cdcl *solver) {
    solver->counts.conflicts++;
    const int32_t level = highest_level(solver, solver->conflict);
    if (level == 0) cdcl_refute(solver);
    if (level <= solver->floor) return 0;
    cdcl_backtrack(solver, level);
    if (solver->is_stable) cdcl_note_target(solver, solver->frames.items[level].start);
    deduce(solver);
    const int32_t glue = count_glue(solver);
    cdcl_note_glue(solver, glue);
    cdcl_minimize(solver);
    include_reason_side(solver);
    cdcl_bump(solver);
    forget_analysis(solver);
    learn(solver, glue);
    return 1;
}
