"""What every study runs on: it stores answers, picks starts, runs workers and shows progress."""
