"""Formulas: reading, exact weights, pricing and restriction. Nothing here imports SciPy."""
