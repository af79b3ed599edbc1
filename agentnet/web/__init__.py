"""Self-contained pages: the dashboard and the report. Serving them is the runtime's job.

It may use `formats` and all below it.
"""
