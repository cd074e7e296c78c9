"""O(N), U(N), SU(N) and S_N with N as a symbol."""
