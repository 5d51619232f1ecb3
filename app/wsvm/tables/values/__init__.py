"""Single values as people write them: numbers, dates, truths and gaps."""
