"""Sum rules as users type them: a front end that makes ``Equations``."""
