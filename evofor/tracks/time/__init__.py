"""A file's times: finding their column, parsing stamps, and fitting a clock."""
