"""Local search: `tabu` is the search, `feasibility` and `incumbent` give it a start, and `engine` repeats it."""
