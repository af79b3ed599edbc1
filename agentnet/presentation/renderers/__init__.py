"""A document in each medium. A renderer knows the types in `document`, and nothing of problems.

Each imports its own library, so import only the one that is needed.
"""
