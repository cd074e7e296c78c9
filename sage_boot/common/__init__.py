"""What every subpackage needs: errors, exact input, safe files, pickles, progress and threads."""
