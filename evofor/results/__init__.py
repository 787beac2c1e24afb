"""What is made of many files at once: finding them, and a table with a row for each run."""
