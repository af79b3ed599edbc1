"""The paper's four tables, run again."""
