"""The linear bound: `relaxation` is the program and its exact certificate, `highs` solves it, `engine` uses them."""
