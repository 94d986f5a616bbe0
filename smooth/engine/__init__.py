"""One penalised least-squares problem, and the one driver that solves it.

`problem.Problem` has the parts, and `driver.solve` returns a `solution.Solution`.
"""
