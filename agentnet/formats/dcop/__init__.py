"""Other tools' problems: pyDcop's YAML and FRODO's XCSP. Their formulas are rewritten, never run."""
