"""What all formats share: bytes to text, YAML and JSON, sheets, and names as file names.

It may use only `model`.
"""
