"""Which figures and tables the measurements allow, in the order of the page."""
