"""Who gets which item: sheets of ratings, PrefLib's rankings, and wishes as a problem."""
