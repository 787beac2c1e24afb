"""The figures. Each function takes what was measured, and returns a Matplotlib figure."""
