"""File formats. `text` turns a file into lines, and `reader` turns those into a formula."""
