"""Share a cake between a big appetite and a small one, with plain functions as utilities."""

import math

import agentnet

problem = agentnet.Problem("cake")
problem.add_variable("hiker_slices", range(13))
problem.add_variable("child_slices", range(13))
problem.add_agent("hiker", utility=lambda hiker_slices: math.sqrt(hiker_slices / 12))
problem.add_agent("child", utility=lambda child_slices: min(1, child_slices / 4))
problem.add_agent("cake", require="hiker_slices + child_slices <= 10")

result = agentnet.solve(problem)
print(result.assignment)
