"""Self-contained pages: the dashboard, and an agent's own page. Serving them is the runtime's job.

A result's pages are made by `presentation`.
"""
