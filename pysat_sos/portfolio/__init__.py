"""Runs the engines together.

A `session` is one solver's life, and keeps `knowledge` between its solves. Each `request` becomes a `call`, which tries
the `inline` searches, perhaps a `solo`, and then holds a `race`, as its `habits` suggest. There the `opening` lets OLL
and the ladder start alone. Then the `recruiter` has the job go through `presolve`, and starts the engines that the
`plan` names, each on one of the job's `forms`. The `scheduler` shares the cores among them. `start` completes a
caller's model, and `cores` finds failed assumptions. `report`, `feed` and `progress` put the outcome into the caller's
terms.
"""
