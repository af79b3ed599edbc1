"""Files in and out. `problems` loads and saves any problem, and `shares` words a result.

Each family of formats has a folder, and none uses another: they share only `text`. It may use `model`.
"""
