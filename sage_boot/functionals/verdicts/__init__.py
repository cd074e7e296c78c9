"""What a solution says about a statement, and what is tried until it says something."""
