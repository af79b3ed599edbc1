"""What is said of every kind of problem: the headline, an agent's reason, a revision, a comparison and a clash.

Wherever an outcome is named, they ask the problem's vocabulary for the words.
"""
