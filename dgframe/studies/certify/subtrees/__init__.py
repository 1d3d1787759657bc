"""A bound for a fixed switch state, by dynamic programming over subtrees. It needs no solver and averages no period."""
