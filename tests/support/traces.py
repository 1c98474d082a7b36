"""Checks the kernel's trace of inferences. It shares no code with the kernel, and never forgets a clause.

Learnt clauses and cores must follow by unit propagation, and the look-ahead's bounds by adding up its local cores.
Whatever rests on the cost must hold for the *witnesses*: cheap models, which the caller knows from elsewhere.
"""

from collections import defaultdict

from pysat_sos.runtime.native import ffi, lib


def take_trace(kernel):
    """Return the new records, each as its kind, its weight and its literals."""
    length = ffi.new("int32_t *")
    start = lib.sos_cdcl_take_trace(kernel, length)
    words = ffi.unpack(start, length[0]) if length[0] else []
    records, at = [], 0
    while at < len(words):
        kind, count, low, high = words[at : at + 4]
        records.append((kind, high * 2**62 + low, words[at + 4 : at + 4 + count]))
        at += 4 + count
    return records


class Propagator:
    def __init__(self):
        self.rows = {}  # by any key: the coefficients of the literals, and the limit
        self.refuted = False
        self._clauses = defaultdict(list)  # by literal
        self._root = set()

    def add(self, clause):
        for literal in set(clause):
            self._clauses[literal].append(clause)
        open_literals = {literal for literal in clause if -literal not in self._root}
        self.refuted |= not open_literals
        if len(open_literals) == 1:
            self._settle(open_literals)

    def set_row(self, key, coefficients, limit):
        self.rows[key] = coefficients, limit
        self._settle(())

    def consequences(self, literals):
        """Return all true literals, or None on a conflict."""
        true, waiting = set(self._root), list(literals)
        while not self.refuted and (waiting := self._by_clauses(true, waiting)) is not None:
            for coefficients, limit in self.rows.values():
                slack = limit - sum(amount for literal, amount in coefficients.items() if literal in true)
                if slack < 0:
                    return None
                waiting += [-x for x, amount in coefficients.items() if amount > slack and not {x, -x} & true]
            if not waiting:
                return true
        return None

    def _by_clauses(self, true, waiting):
        while waiting:
            literal = waiting.pop()
            if -literal in true:
                return None
            if literal not in true:
                true.add(literal)
                for clause in self._clauses[-literal]:
                    if true.isdisjoint(clause):
                        open_literals = {other for other in clause if -other not in true}
                        if not open_literals:
                            return None
                        if len(open_literals) == 1:
                            waiting += open_literals
        return waiting

    def _settle(self, literals):
        true = self.consequences(literals)
        self.refuted = true is None
        self._root = true or self._root


class TraceChecker:
    def __init__(self, variables):
        """The kernel's variables beyond these must be defined."""
        self.propagator = Propagator()
        self.given = set()  # the caller adds the formula's hard clauses
        self._variables = variables
        self._definitions = []
        self._witnesses = []
        self._terms, self._local_cores = {}, []
        self._in_use = set()  # the new variables that some clause has relied on

    def expect(self, witnesses):
        """Each is a cost and the true variables."""
        self._witnesses = [(cost, set(true)) for cost, true in witnesses]
        for clause in self._definitions:
            self._define(clause)

    def check(self, records):
        for kind, weight, literals in records:
            if kind == lib.SOS_TRACE_TERM:
                assert literals[0] not in self._terms and weight > 0
                self._terms[literals[0]] = weight
            elif kind in (lib.SOS_TRACE_ROW, lib.SOS_TRACE_COST):
                self._set_row("cost" if kind == lib.SOS_TRACE_COST else object(), self._terms, weight)
                self._terms = {}
            elif kind == lib.SOS_TRACE_LIMIT:
                self._set_row("cost", self.propagator.rows["cost"][0], weight)
            elif kind == lib.SOS_TRACE_TARGET:
                self._witnesses = [witness for witness in self._witnesses if witness[0] <= weight]
            elif kind == lib.SOS_TRACE_NODE:
                self._local_cores = []
            elif kind == lib.SOS_TRACE_LOCAL_CORE:
                assert self.follows(literals), f"the local core {literals} does not follow"
                self._local_cores.append((literals, weight))
            else:
                self._check_clause(kind, literals)

    def follows(self, clause):
        return self.propagator.consequences([-literal for literal in clause]) is None

    def _check_clause(self, kind, clause):
        relied_on = clause
        if kind == lib.SOS_TRACE_GIVEN:
            assert tuple(clause) in self.given, f"{clause} is not of the formula"
        elif kind == lib.SOS_TRACE_DEFINITION:
            assert clause[-1] > self._variables and clause[-1] not in self._in_use, f"{clause} defines nothing new"
            self._definitions.append(clause)
            self._define(clause)
            relied_on = clause[:-1]
        elif kind == lib.SOS_TRACE_LEARNT:
            assert self.follows(clause), f"{clause} does not follow"
        elif kind == lib.SOS_TRACE_BOUND:
            assert self._exceeds_limit(clause), f"{clause} does not follow from the local cores"
        else:
            assert kind == lib.SOS_TRACE_WANTED
        if kind != lib.SOS_TRACE_LEARNT:
            self._in_use.update(map(abs, relied_on))
        assert all(holds(clause, true) for _, true in self._witnesses), f"{clause} excludes a wanted model"
        self.propagator.add(clause)

    def _define(self, clause):
        for _, true in self._witnesses:
            if not holds(clause, true):
                true.add(clause[-1])

    def _set_row(self, key, coefficients, limit):
        for _, true in self._witnesses:
            total = sum(amount for literal, amount in coefficients.items() if holds([literal], true))
            assert total <= limit, "a row excludes a wanted model"
        self.propagator.set_row(key, coefficients, limit)

    def _exceeds_limit(self, clause):
        true = self.propagator.consequences([-literal for literal in clause])
        if true is None:
            return True
        coefficients, limit = self.propagator.rows["cost"]
        left, total = dict(coefficients), 0
        for core, weight in self._local_cores:
            total += weight
            for literal in core:
                if -literal not in true:
                    left[literal] = left.get(literal, 0) - weight
        if min(left.values(), default=0) < 0:
            return False
        return total + sum(amount for literal, amount in left.items() if literal in true) > limit


def holds(clause, true_variables):
    return any((abs(literal) in true_variables) == (literal > 0) for literal in clause)
