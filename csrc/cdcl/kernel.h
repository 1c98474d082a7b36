/* The state of the clause-learning kernel, and what its techniques offer to each other and to the searches on top.
 *
 * It follows Biere and others' CaDiCaL and Kissat, with two differences. The levels up to the *floor* are given: the
 * search never undoes them, and they do not count toward a clause's glue. And linear rows propagate beside the clauses.
 * Literals are indices; see `literal_index`.
 */
#ifndef SOS_CDCL_KERNEL_H
#define SOS_CDCL_KERNEL_H

#include <assert.h>

#include "cdcl/cdcl.h"
#include "cdcl/memory.h"
#include "cdcl/weight.h"
#include "common/literal_index.h"

typedef struct sos_cdcl cdcl;

typedef struct {
    const int32_t *items;
    int32_t count;
} span;

/* Clauses lie one after another in the store, and are known by their offsets. The first two literals are watched, and
 * one that the clause has implied is the first. Zeros fill the gap that a shortened clause leaves. */
typedef struct {
    int32_t size;
    int32_t searched; /* where the last search for a new watch ended (Gent) */
    unsigned glue : 22;
    unsigned lifetime : 6; /* the reductions that it survives without being used */
    unsigned is_learnt : 1;
    unsigned is_garbage : 1;
    unsigned is_vivified : 1;
    unsigned has_subsumed : 1; /* whether it has been compared with the clauses that it might subsume */
    int32_t literals[];
} stored_clause;

enum { HEADER_WORDS = sizeof(stored_clause) / sizeof(int32_t), MOST_GLUE = (1 << 22) - 1, NO_CLAUSE = INT32_MAX };

/* A learnt clause's tier says how long it is kept. */
enum { FIRST_TIER_GLUE = 2, SECOND_TIER_GLUE = 6 };

typedef struct {
    int32_t blocker; /* another literal of the clause; while that is true, the clause need not be read */
    int32_t clause;  /* or BINARY, since the blocker then says all */
} watch;

enum { BINARY = -1 };

typedef STACK(watch) watch_list;

/* Why a literal is true, and what its `reason` then is. */
typedef enum {
    DECIDED,
    BY_UNIT,   /* it holds for good, and its level counts as 0 wherever it is on the trail */
    BY_BINARY, /* the other literal */
    BY_CLAUSE, /* the offset */
    BY_ROW,    /* the index of the tally that made the slack too small */
    BY_BOUND   /* an offset in `bound_reasons`, where there is a count and so many literals */
} reason_kind;

typedef struct {
    int32_t level;
    int32_t position; /* in the trail */
    int32_t kind, reason;
} assignment_origin;

typedef struct {
    int32_t decision;
    int32_t start;         /* the trail's length before it */
    int32_t bound_reasons; /* and the length of those */
    int32_t seen;          /* during an analysis, the learnt clause's literals on this level, */
    int32_t earliest;      /* and the first of their positions */
    uint32_t stamp;        /* for counting levels */
} level_frame;

typedef struct {
    weight coefficient;
    int32_t literal;
    int32_t row;
    int32_t next; /* the literal's next term, or 0 */
} row_term;

/* The coefficients of the true literals add up to at most a limit. */
typedef struct {
    weight slack;       /* what the literals that have been propagated leave of the limit */
    int32_t first, end; /* its terms, the heaviest first */
    int32_t unchecked;  /* the terms before this one are assigned */
    int is_paused;
    integers counted;       /* the negations of its true literals above level 0, in the trail's order */
    integers counted_terms; /* and their terms */
} linear_row;

/* That a true literal has been counted in a row. */
typedef struct {
    weight slack; /* afterwards */
    int32_t term;
    int32_t position;  /* the literal's, in the trail */
    int32_t unchecked; /* before */
    int32_t counted;   /* afterwards */
} row_tally;

typedef struct {
    int32_t earlier, later; /* or 0 */
    uint32_t stamp;         /* rises along the queue */
} queue_link;

typedef struct {
    int8_t initial, saved, target, best;
} variable_phases;

typedef struct {
    unsigned char is_frozen; /* it must not be eliminated */
    unsigned char is_eliminated;
    unsigned char is_settled; /* elimination has failed, and none of its clauses has gone since */
} variable_flags;

/* An exponential moving average, without its bias toward the start (Kingma and Ba). */
typedef struct {
    double value, biased, remainder;
} moving_average;

/* What a search on top may do before each decision. */
typedef enum { BOUND_HOLDS, BOUND_IMPLIES, BOUND_CONFLICTS } bound_outcome;

struct sos_cdcl {
    /* The assignment. */
    int32_t variables, capacity;
    int8_t *values; /* by literal */
    assignment_origin *origins;
    int32_t *trail;
    int32_t assigned, propagated; /* lengths of the trail */
    int32_t level, floor;
    STACK(level_frame) frames; /* by level */
    integers late_units;       /* learnt above level 0, and to be assigned there */
    integers bound_reasons;
    int is_inconsistent;

    /* The clauses. */
    integers store;
    watch_list *watches;                 /* by literal: the clauses to visit when it becomes false */
    int32_t first_learnt, first_garbage; /* no such clause lies before these offsets */
    int64_t recent_words;                /* learnt since the last reduction */
    int64_t given_words;                 /* the size of the clauses that are not learnt */

    /* The rows. */
    STACK(linear_row) rows;
    STACK(row_term) terms; /* from 1 */
    int32_t *first_terms;  /* by literal, or 0 */
    STACK(row_tally) tallies;

    /* Decisions. */
    int is_stable;
    queue_link *links;
    int32_t queue_first, queue_last;
    int32_t queue_cursor; /* all later variables are assigned */
    uint32_t queue_stamp;
    double *scores, score_increment;
    int32_t *heap, *heap_places, heap_count; /* both count from 1 */
    variable_phases *phases;
    int32_t target_assigned, best_assigned;
    int follows_initial_phases;
    integers preferred; /* literals that are decided before any other */
    int32_t next_preferred;

    /* Analysis. */
    span conflict;           /* false literals, of which one must be true */
    int32_t conflict_clause; /* where they are stored, or NO_CLAUSE */
    int32_t conflict_pair[2];
    uint8_t *seen; /* by variable; all 0 between two analyses */
    integers analyzed, analyzed_levels, learnt, explanation;
    integers decisions, boundary; /* see `cdcl_find_causes` */
    uint32_t level_stamp;

    /* Assumptions. The one at index i is the decision of level i + 1. */
    integers assumptions, core;

    /* Elimination. */
    variable_flags *flags;
    int32_t eliminated;
    integers removed_clauses;
    int8_t *model; /* by variable */
    int8_t *marks; /* by literal; all 0 between two uses */
    integers sides[2], resolvents, subsumers;
    int32_t allowed_growth;

    /* Scratch. */
    integers added, candidates, occurrence_counts;
    STACK(uint64_t) keys, spare_keys;

    /* When each technique is next due. */
    moving_average fast_glue, slow_glue;
    struct {
        int64_t restart, reduce, rephase, vivify, mode_conflicts; /* in conflicts */
        int64_t mode, eliminate, clean;                           /* in work */
    } due;
    int64_t reluctant_count, reluctant_factor;
    int64_t mode_switches, mode_work, rephasings, vivifications, eliminations;
    int64_t work_at_vivification, work_at_elimination;
    int32_t cleaned; /* the length of level 0 when the clauses were last cleaned */

    /* When a search returns undecided. */
    int64_t most_work, most_conflicts;
    volatile int32_t is_paused, is_cancelled; /* set by another thread; a pause lets a simplification finish */

    bound_outcome (*check_bound)(void *context);
    void *bound_context;

    sos_cdcl_options options;
    sos_cdcl_counts counts;
    STACK(int64_t) trace;
    memory_pool pool;
};

static inline span span_of(integers stack) { return (span){stack.items, stack.count}; }

static inline stored_clause *clause_at(const cdcl *solver, int32_t offset) {
    assert(0 <= offset && offset < solver->store.count);
    return (stored_clause *)(solver->store.items + offset);
}

static inline span literals_of(const stored_clause *clause) { return (span){clause->literals, clause->size}; }

/* Returns the offset of the next clause, or the store's length. */
static inline int32_t clause_after(const cdcl *solver, int32_t offset) {
    offset += HEADER_WORDS + clause_at(solver, offset)->size;
    while (offset < solver->store.count && !solver->store.items[offset]) offset++;
    return offset;
}

static inline const assignment_origin *origin_of(const cdcl *solver, int32_t literal) {
    assert(solver->values[literal]);
    return solver->origins + variable_of(literal);
}

static inline int32_t level_of(const cdcl *solver, int32_t literal) { return origin_of(solver, literal)->level; }

/* Returns the value that a literal has for good, or 0. */
static inline int fixed_value(const cdcl *solver, int32_t literal) {
    return solver->values[literal] && !level_of(solver, literal) ? solver->values[literal] : 0;
}

static inline int is_free(const cdcl *solver, int32_t variable) { return !solver->values[positive_index(variable)]; }

static inline int32_t signed_literal(int32_t literal) { return satisfying_value(literal) * variable_of(literal); }

static inline int is_true_in_model(const cdcl *solver, int32_t literal) {
    return solver->model[variable_of(literal)] == satisfying_value(literal);
}

static inline void cdcl_mark(cdcl *solver, span literals, int8_t mark) {
    for (int32_t at = 0; at < literals.count; at++) solver->marks[literals.items[at]] = mark;
}

static inline int is_stopped(const cdcl *solver) { return solver->is_cancelled; }

static inline int is_out_of_work(const cdcl *solver) {
    return solver->counts.work >= solver->most_work || solver->is_paused || solver->is_cancelled;
}

static inline unsigned lifetime_for(unsigned glue) {
    return glue <= FIRST_TIER_GLUE ? 8 : glue <= SECOND_TIER_GLUE ? 2 : 1;
}

static inline void cdcl_assign(cdcl *solver, int32_t literal, reason_kind kind, int32_t reason) {
    assert(!solver->values[literal] && !solver->flags[variable_of(literal)].is_eliminated);
    const int32_t level = kind == BY_UNIT ? 0 : solver->level;
    solver->origins[variable_of(literal)] = (assignment_origin){level, solver->assigned, kind, reason};
    solver->trail[solver->assigned] = literal;
    solver->assigned++;
    solver->values[literal] = 1;
    solver->values[negate(literal)] = -1;
}

/* Returns the false literals that have implied this true one. A row's may be more than are needed. */
static inline span reason_of(const cdcl *solver, int32_t literal) {
    const assignment_origin *origin = origin_of(solver, literal);
    if (origin->kind == BY_BINARY) return (span){&origin->reason, 1};
    if (origin->kind == BY_CLAUSE) {
        const stored_clause *clause = clause_at(solver, origin->reason);
        assert(clause->literals[0] == literal);
        return (span){clause->literals + 1, clause->size - 1};
    }
    if (origin->kind == BY_ROW) {
        const row_tally *tally = solver->tallies.items + origin->reason;
        return (span){solver->rows.items[solver->terms.items[tally->term].row].counted.items, tally->counted};
    }
    assert(origin->kind == BY_BOUND);
    const int32_t *stored = solver->bound_reasons.items + origin->reason;
    return (span){stored + 1, stored[0]};
}

/* variables.c */

/* The solver must be zeroed, and its pool's escape set. */
void cdcl_init(cdcl *solver, const sos_cdcl_options *options);
void cdcl_reserve_variables(cdcl *solver, int32_t variables); /* so that there are at least so many */
int32_t cdcl_new_literal(cdcl *solver);                       /* positive, and frozen */
void cdcl_freeze(cdcl *solver, int32_t variable);
void cdcl_prefer_phase(cdcl *solver, int32_t literal);

/* clauses.c */

/* Adds a clause for good, and goes to level 0 for that. The trace gets it with this kind. */
void cdcl_add_clause(cdcl *solver, span literals, int trace_kind);
void cdcl_add_unit(cdcl *solver, int32_t literal, int trace_kind);
void cdcl_fix(cdcl *solver, int32_t literal); /* on level 0 */
void cdcl_refute(cdcl *solver);
int32_t cdcl_store_clause(cdcl *solver, span literals); /* which is then not watched yet */
int32_t cdcl_store_learnt(cdcl *solver, span literals, int32_t glue);
int32_t cdcl_store_bound_reason(cdcl *solver, span literals); /* until the present level is undone */
void cdcl_watch_clause(cdcl *solver, int32_t offset);
void cdcl_discard(cdcl *solver, int32_t offset);
void cdcl_remove_literal(cdcl *solver, int32_t offset, int32_t literal); /* of a clause that is not watched */

/* propagate.c */

/* Returns 0 on a conflict. The present level must then be undone. */
int cdcl_propagate(cdcl *solver);

/* Goes to level 0 and propagates it. Returns 0 if the formula is inconsistent. */
int cdcl_return_to_root(cdcl *solver);

/* rows.c */

/* A row is given term by term, and then ended, which returns its index. No literal may occur twice. */
void cdcl_begin_row(cdcl *solver);
void cdcl_add_term(cdcl *solver, int32_t literal, weight coefficient);
int32_t cdcl_end_row(cdcl *solver, weight limit, int trace_kind);
void cdcl_add_row(cdcl *solver, span literals, const sos_weight *coefficients, sos_weight limit); /* in one go */
void cdcl_tighten_row(cdcl *solver, int32_t row, weight amount);
void cdcl_remove_last_row(cdcl *solver);
int cdcl_count_in_rows(cdcl *solver, int32_t position); /* returns 0 on a conflict */
void cdcl_uncount(cdcl *solver);                        /* whatever has left the trail */

/* Like `reason_of`, but a row's has no literal to spare. It is valid until the next call. */
span cdcl_explain(cdcl *solver, int32_t literal);

/* backtrack.c */

void cdcl_open_level(cdcl *solver, int32_t decision); /* which it does not assign */
void cdcl_backtrack(cdcl *solver, int32_t level);

/* Probes are decisions that leave no mark on the phases or the order of the variables. */
int cdcl_probe(cdcl *solver, int32_t literal); /* returns 0 on a conflict */
void cdcl_undo_probes(cdcl *solver, int32_t level);

/* analyze.c, minimize.c and causes.c */

enum { UNSEEN, SEEN, REMOVABLE, POISONED };

/* Learns a clause from the conflict, and jumps back. Returns 0 if the conflict is not above the floor. */
int cdcl_analyze(cdcl *solver);
void cdcl_minimize(cdcl *solver);

/* Follows the reasons of these false literals. Lists the `decisions` above the base level that they lead to, and as
 * `boundary` the false literals that they meet from level 1 up to it. */
void cdcl_find_causes(cdcl *solver, span literals, int32_t base);

/* decide.c, phases.c, restart.c and mode.c */

void cdcl_decide(cdcl *solver);
int32_t cdcl_next_variable(cdcl *solver);
void cdcl_bump(cdcl *solver); /* the analyzed variables */

void cdcl_note_target(cdcl *solver, int32_t consistent);
int cdcl_is_rephasing_due(const cdcl *solver);
void cdcl_rephase(cdcl *solver);

void cdcl_note_glue(cdcl *solver, int32_t glue);
int cdcl_is_restart_due(const cdcl *solver);
void cdcl_restart(cdcl *solver);
void cdcl_reset_restarts(cdcl *solver);

int cdcl_is_switch_due(const cdcl *solver);
void cdcl_switch_mode(cdcl *solver);
void cdcl_stay_stable(cdcl *solver);

/* reduce.c and collect.c */

int cdcl_is_reduction_due(const cdcl *solver);
void cdcl_reduce(cdcl *solver);
int cdcl_is_reason(const cdcl *solver, int32_t offset);
void cdcl_collect(cdcl *solver);
int cdcl_is_cleaning_due(const cdcl *solver);
void cdcl_clean(cdcl *solver);

/* vivify.c, eliminate.c and extend.c. The techniques start and end on level 0. */

int cdcl_is_vivification_due(const cdcl *solver);
void cdcl_vivify(cdcl *solver);
int cdcl_is_elimination_due(const cdcl *solver);
void cdcl_eliminate(cdcl *solver);
void cdcl_save_removed(cdcl *solver, const stored_clause *clause, int32_t pivot);
void cdcl_extend_model(cdcl *solver); /* writes `model`, from a full assignment */
void cdcl_restore(cdcl *solver);      /* all eliminated variables */

/* assume.c and search.c */

void cdcl_assume(cdcl *solver, int32_t literal);
void cdcl_retract(cdcl *solver, int32_t kept);
void cdcl_set_assumptions(cdcl *solver, span literals); /* which keeps the levels of those that stay in place */

/* Decides and propagates the assumptions. Returns 0 if they fail, with the `core`. */
int cdcl_establish(cdcl *solver);
void cdcl_derive_core(cdcl *solver); /* from a conflict that is not above the floor */

/* Searches above the floor. SOS_REFUTED leaves a conflict that is not above it. */
int cdcl_search(cdcl *solver);

/* Searches under the assumptions, and simplifies the formula now and then. */
int cdcl_solve(cdcl *solver);

/* sort.c. A key is a rank and an item. */

static inline uint64_t key_of(uint32_t rank, int32_t item) { return (uint64_t)rank << 32 | (uint32_t)item; }
static inline int32_t item_of(uint64_t key) { return (int32_t)(uint32_t)key; }
void cdcl_sort_keys(cdcl *solver);                   /* by rising rank, and stably */
void cdcl_sort_items(cdcl *solver, integers *items); /* likewise, and lists their items */

/* trace.c */

void cdcl_write_trace(cdcl *solver, int kind, span literals, weight amount);

static inline void cdcl_trace(cdcl *solver, int kind, span literals, weight amount) {
    if (solver->options.is_traced) cdcl_write_trace(solver, kind, literals, amount);
}

#endif
