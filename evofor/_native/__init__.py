"""The compiled hot loops, built from `cython_src/`. Private: callers check the arguments."""
