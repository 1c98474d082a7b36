"""The linear bound: `relaxation` is the program and its exact certificate, and `engine` uses them."""
