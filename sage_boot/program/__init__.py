"""A sampled semidefinite program, its sampling and its files. Nothing here knows any physics."""
