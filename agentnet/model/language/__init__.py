"""Expressions: their tree, reading and writing them, expanding data and indices, and working them out exactly.

Text is parsed by Python's parser and translated; it never runs. Of the model it uses only numbers, limits and errors.
"""
