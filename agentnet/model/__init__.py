"""Problems, their terms and expressions, the options of a run and its result. It uses no other package."""
