"""Files in and out. `problems` loads and saves any problem, and `results` loads a stored result.

Each family of formats has a folder, and none uses another: they share only `text`. It may use `model`.
"""
