"""The paper's tables, measured again: jobs, their journal, and the output. It may use `runtime` and all below it."""
