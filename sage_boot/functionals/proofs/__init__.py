"""A proof that a functional satisfies its program, and spot checks beyond it."""
