"""Runs the engines together.

A `session` is one solver's life. It keeps `knowledge` between solves, and for each holds a `race`. The `opening` lets
OLL start alone. Then the `recruiter` has the job go through `presolve`, and starts the engines that the `plan` names,
each on one of the job's `forms`. The `scheduler` shares the cores among them. `start` completes a caller's model, and
`report` and `progress` put the outcome into the caller's terms.
"""
