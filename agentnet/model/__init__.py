"""Problems, their terms, the options of a run and its result."""
