"""Speed measurements. They are run by hand, never by the tests."""
