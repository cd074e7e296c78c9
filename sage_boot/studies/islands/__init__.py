"""An island as a paper shows it: a table of ranges, a boundary and shadows. It solves nothing."""
