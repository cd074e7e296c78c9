"""Sum rules as users type, print and save them. Their model is in ``rules/``."""
