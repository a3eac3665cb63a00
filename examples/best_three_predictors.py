"""Which three measurements best predict how diabetes progresses, and is that proved?"""

import scg

data = scg.datasets.load("diabetes-64")
solution = scg.solve(scg.Problem(data.X, data.y, k=3, gamma=0.01))

for j in solution.support:
    print(f"{data.feature_names[j]:>4} {solution.beta[j]:8.2f}")
print(
    f"{solution.status}: no three features get below {solution.lower_bound:.1f}; these reach {solution.objective:.1f}."
)
