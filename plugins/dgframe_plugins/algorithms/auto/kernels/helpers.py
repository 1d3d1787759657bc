"""How the functions that auto's kernels call are compiled."""

from numba.extending import register_jitable

# They are given all their arrays, and only kernels call them: both save compilation. Sums may be in any order.
helper = register_jitable(_nrt=False, no_cfunc_wrapper=True, fastmath={"reassoc", "contract"})
