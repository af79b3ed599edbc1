"""Power grids: MATPOWER's case files, the MATLAB that they need, and a grid as a problem."""
