"""One module a file format, each giving the same table."""
