"""What a config can name, a table each: traits, fitness functions and landscapes.

To extend the model, add a row. These modules import NumPy only when a map is made, because every
command checks a config before it does anything else.
"""
