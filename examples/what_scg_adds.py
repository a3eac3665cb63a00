"""On my instance, what does SCG rule out that SSR does not, and does a solver notice?"""

import scg

data = scg.datasets.synthetic()
problem = scg.Problem(data.X, data.y, k=10, gamma=1.0)
bounds = scg.relax(problem)

longer = [cut for cut in scg.screen(bounds, "scg").exclusive if len(cut.indices) > 1]
print(
    f"SCG adds {len(longer)} exclusive cuts. The first: not all of", [data.feature_names[j] for j in longer[0].indices]
)

for bound in ("plain", "perspective"):
    nodes = {method: scg.solve(problem, screening=method, bound=bound).nodes for method in ("ssr", "scg", "closure")}
    print(f"Nodes with the {bound} bound:", nodes)
