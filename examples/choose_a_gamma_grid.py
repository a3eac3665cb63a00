"""Which values of γ are worth a place in my batch run?"""

import scg

data = scg.datasets.synthetic()
table = scg.regimes(scg.Problem(data.X, data.y, k=10, gamma=1.0), gammas=[4, 2, 1.5, 1.1, 0.8, 0.6, 0.3])
nodes = table.pivot(index="gamma", columns="method", values="nodes")[["ssr", "scg", "closure"]]

print("Estimated nodes of a search with the paper's bound:", nodes, sep="\n")
# Below a thousand nodes every method is instant, and above a million none finishes in a second.
print("Worth running:", nodes.index[(nodes.ssr > 1e3) & (nodes.min(axis=1) < 1e6)].tolist())
