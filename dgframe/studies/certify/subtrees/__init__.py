"""A bound on sites and sizes by dynamic programming over subtrees. It needs no solver and averages no period."""
